# An embedded Ray on loopback.
kind: local
workers: null # one for each core
retries: 2
grace_s: 120

# An embedded Ray on loopback.
kind: local

# A running Ray cluster.
kind: cluster
address: null # else RAY_ADDRESS, or the cluster that this machine belongs to
workers: null # all of its cores
retries: 2
grace_s: 120

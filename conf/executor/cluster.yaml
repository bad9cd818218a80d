# A running Ray cluster.
kind: cluster

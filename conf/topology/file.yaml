# Sites read from topology.path.
kind: file

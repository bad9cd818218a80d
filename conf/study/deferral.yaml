# @package _global_
# Least capacity when flows may wait or move to a neighbouring station (Azimi et al. 2013).
defaults:
  - /keys/deferral

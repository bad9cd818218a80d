# @package _global_
# D2D in either band or off, against proportional fair.
defaults:
  - override /study: hetnet

load: 0.1 # calibrated on pf alone; see docs/reproduction.md
topology:
  cells: 19

hydra:
  sweeper:
    params:
      method: pf,adp,deadline
      adp.d2d: downlink,uplink,off
      deadline.d2d: downlink,uplink
      seed: range(5)

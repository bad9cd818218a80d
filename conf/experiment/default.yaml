# @package _global_
# What a bare d2d runs.
hydra:
  sweeper:
    params:
      delay: 2,3,4
      range_m: 100,300

# @package _global_
# What does cutting the city into the paper's regions of at most 11 cells lose?
topology:
  cells: 194

hydra:
  sweeper:
    params:
      region_size: 11,50,200
      seed: range(2)

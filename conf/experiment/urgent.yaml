# @package _global_
# What if some traffic cannot wait at all?
hydra:
  sweeper:
    params:
      urgent_share: 0,0.01,0.1,0.5,1
      seed: range(5)

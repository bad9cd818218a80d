# @package _global_
# What if hops are limited?
hydra:
  sweeper:
    params:
      delay: 5
      max_hops: 0,1,2,3,4
      seed: range(5)

# @package _global_
# What if a third of the sites cannot grow to their peak without D2D?
hydra:
  sweeper:
    params:
      capacity.limited_share: 0.33
      capacity.limit_factor: 0.25,0.5,0.75,0.9,1
      seed: range(5)

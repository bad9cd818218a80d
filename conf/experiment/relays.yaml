# @package _global_
# What if only a share of the phones agree to relay?
hydra:
  sweeper:
    params:
      relay_share: 0,0.1,0.25,0.5,0.75,1
      seed: range(5)

# @package _global_
# Does waiting longer save more?
hydra:
  sweeper:
    params:
      delay: 1,2,3,4,5,6,8
      seed: range(5)

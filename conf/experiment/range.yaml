# @package _global_
# Does a longer D2D range save more?
hydra:
  sweeper:
    params:
      range_m: 50,100,150,200,300,400,500
      seed: range(5)

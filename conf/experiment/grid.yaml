# @package _global_
# All four main axes together.
hydra:
  sweeper:
    params:
      delay: 2,3,4,5
      range_m: 100,200,300
      users_per_cell: 3,5,10
      topology: uniform,hex,clustered
      seed: range(5)

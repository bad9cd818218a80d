# @package _global_
# Do more users, and so more relays, save more?
hydra:
  sweeper:
    params:
      users_per_cell: 1,2,3,5,10,20
      seed: range(5)

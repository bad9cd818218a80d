# @package _global_
# Figure 12: time for a round, as solve_seconds / rounds.
defaults:
  - override /study: routing

hydra:
  sweeper:
    params:
      flows_per_cell: "[4,2,1],[6,2,1],[8,2,1]"
      users_per_cell: 8,11,14
      method: iradr
      seed: range(10)

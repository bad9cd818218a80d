# @package _global_
# Figure 11: convergence, in the metric series round_sum_rate.
defaults:
  - override /study: routing

hydra:
  sweeper:
    params:
      flows_per_cell: "[5,2,1]"
      users_per_cell: 6,10,14
      method: iradr
      seed: range(10)

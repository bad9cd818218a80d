# @package _global_
# Figure 8: D2D links against users.
defaults:
  - override /study: routing

hydra:
  sweeper:
    params:
      flows_per_cell: "[7,2,1]"
      users_per_cell: 8,10,12,14
      method: anneal,iradr,greedy
      seed: range(10)

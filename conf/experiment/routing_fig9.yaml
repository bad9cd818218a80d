# @package _global_
# Figure 9: sum rate against users.
defaults:
  - override /study: routing

hydra:
  sweeper:
    params:
      users_per_cell: 8,10,12,14
      method: anneal,iradr,greedy,no_lb,no_lb_pc,direct,reassociate
      seed: range(10)

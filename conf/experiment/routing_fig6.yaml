# @package _global_
# Figure 6: rate of each cell.
defaults:
  - override /study: routing

hydra:
  sweeper:
    params:
      flows_per_cell: "[8,2,1]"
      method: anneal,iradr,greedy,no_lb,no_lb_pc,direct,reassociate
      seed: range(10)

# @package _global_
# Figure 7: sum rate as the first cell's flows grow.
defaults:
  - override /study: routing

hydra:
  sweeper:
    params:
      flows_per_cell: "[4,2,1],[5,2,1],[6,2,1],[7,2,1],[8,2,1]"
      method: anneal,iradr,greedy,no_lb,no_lb_pc,direct,reassociate
      seed: range(10)

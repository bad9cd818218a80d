# @package _global_
# Figure 10: the distribution of flow rates, from each point's flows.csv.
defaults:
  - override /study: routing

hydra:
  sweeper:
    params:
      flows_per_cell: "[5,2,1],[6,2,1]"
      method: anneal,iradr,greedy,no_lb,no_lb_pc,direct,reassociate
      seed: range(10)

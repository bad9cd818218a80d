# @package _global_
# How much can be had without knowing the future?
hydra:
  sweeper:
    params:
      causal.history_days: 1,3
      causal.headroom: 0,0.1,0.25,0.5,1
      seed: range(5)

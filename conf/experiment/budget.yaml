# @package _global_
# How much of the saving survives a budget on relaying?
hydra:
  sweeper:
    params:
      relay_budget: 0.0001,0.001,0.003,0.01,0.03,0.1,0.3
      gap: 0.001
      seed: range(5)

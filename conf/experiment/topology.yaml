# @package _global_
# How much does the layout of the sites matter?
hydra:
  sweeper:
    params:
      topology: uniform,hex,clustered
      topology.cells: 7,19,37
      seed: range(5)

# @package _global_
# What if capacity costs more at a third of the sites?
hydra:
  sweeper:
    params:
      capacity.costly_share: 0.33
      capacity.cost_factor: 1,2,4,8
      seed: range(5)

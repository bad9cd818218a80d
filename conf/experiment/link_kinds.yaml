# @package _global_
# What if only in-cell or only cross-cell links are allowed?
hydra:
  sweeper:
    params:
      link_kind: in_cell,cross_cell,all
      seed: range(5)

# @package _global_
# The paper's network at the nominal load.
defaults:
  - override /study: hetnet

topology:
  cells: 19
# At the defaults a point of adp takes many times as long; docs/benchmarks.md says what these lose.
adp:
  hold_steps: 10
  weight_levels: 4

hydra:
  sweeper:
    params:
      method: adp,pf,deadline
      seed: range(5)

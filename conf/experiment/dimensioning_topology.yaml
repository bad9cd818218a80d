# @package _global_
# Does the layout of the sites matter?
defaults:
  - override /study: dimensioning

hydra:
  sweeper:
    params:
      topology: hex,uniform,clustered
      levers: handover,relay,handover+relay
      seed: range(3)

# @package _global_
# Do longer hops save more, and how much over handover?
defaults:
  - override /study: dimensioning

hydra:
  sweeper:
    params:
      range_m: 25,50,100,200,400
      levers: relay,handover+relay
      seed: range(3)

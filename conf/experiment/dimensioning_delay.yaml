# @package _global_
# Does waiting longer save more? Traffic that is sampled by the hour needs whole hours.
defaults:
  - override /study: dimensioning

hydra:
  sweeper:
    params:
      delay: 60,120,180,240
      levers: delay,handover+delay
      seed: range(3)

# @package _global_
# What do handover, relaying and delay save, alone and together?
defaults:
  - override /study: dimensioning

hydra:
  sweeper:
    params:
      levers: none,handover,relay,delay,handover+relay,handover+delay,relay+delay,handover+relay+delay

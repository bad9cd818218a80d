# @package _global_
# Which cells need an upgrade as traffic grows, and how many do the levers spare?
defaults:
  - override /study: dimensioning

minimise: upgrades

hydra:
  sweeper:
    params:
      growth: 1,1.25,1.5,2,2.5,3
      levers: none,handover,handover+relay,handover+relay+delay

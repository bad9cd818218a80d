# @package _global_
# More phones offer more relays, and change nothing for handover.
defaults:
  - override /study: dimensioning

hydra:
  sweeper:
    params:
      users_per_cell: 10,25,50,100,200
      levers: handover,relay,handover+relay
      seed: range(3)

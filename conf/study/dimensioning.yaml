# @package _global_
# Which cells to upgrade, and what handover, relaying and delay each save.
defaults:
  - /keys/dimensioning

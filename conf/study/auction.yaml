# @package _global_
# What it costs to pay phones to relay (Hajiesmaili et al. 2017).
defaults:
  - /keys/auction

# @package _global_
# Interference-aware scheduling with D2D against proportional fair (Malandrino et al. 2015).
defaults:
  - /keys/hetnet

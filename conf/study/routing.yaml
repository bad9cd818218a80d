# @package _global_
# Joint power allocation and D2D routing (Zhang, Song and Zhang 2018).
defaults:
  - /keys/routing

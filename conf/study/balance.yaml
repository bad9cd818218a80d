# @package _global_
# Peak capacity with and without D2D load balancing (Deng et al. 2015).
defaults:
  - /keys/balance

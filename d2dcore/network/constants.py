"""What keys need to know of networks, without importing NumPy."""

STANDARD_SPACING_M = 362.0
"""Puts 194 sites on 22 km2, as in Deng et al. (2015)."""

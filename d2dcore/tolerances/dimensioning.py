"""The tolerances of `dimensioning`."""

EXCESS_TOLERANCE = 1e-9
"""Of a cell's installed bandwidth: a peak no further above it is rounding, and costs nothing."""

SHARE_TOLERANCE = 1e-9
"""By so much the shares of a user's traffic, or a cell's prices over its cost, may pass 1."""

CLAIM_TOLERANCE = 1e-9
"""Between a claimed and a replayed peak or sum."""

LOAD_ROUNDING = 1e-12
"""Allowed besides in a peak, of the cell's peak without levers."""

OVER_TOLERANCE = 1e-3
"""Of its installed bandwidth: a cell counts as over it only beyond this. A plan that stops at a gap
leaves full cells a hair above, and no one buys a carrier for that."""

LEAST_SHARE = 1e-12
"""Of a user's traffic in a sample: a smaller flow is a solver's rounding, and is dropped."""

LP_TOLERANCE = 1e-9
"""Of feasibility in HiGHS, in programs whose rows are scaled by their cell's load."""

HELD_TOLERANCE = 1e-8
"""By this part an exact second stage may raise an excess. Held exactly, it can seem infeasible."""

BOUND_MARGIN = 1e-13
"""A bound is a difference of large sums, and is lowered by this part of them, so that rounding
proves nothing."""

PRICING_TOLERANCE = 1e-12
"""A way must be cheaper than its reference by this part to become a column."""

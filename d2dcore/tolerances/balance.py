"""The tolerances of `balance`.

One marked "scaled" applies to the numbers of a `Timeline`, in which the sum of peaks is at least 1
and the median link takes a resource of 1 for a volume of 1. These steer the methods only: whether
an answer stands is decided by the relative ones.
"""

# What a result may claim. Solvers and the checker both keep to these.

CHECK_TOLERANCE = 1e-9
"""Of a demand's volume, a peak or a total, between a claim and what the checker recomputes."""

INTENSITY_TOLERANCE = 1e-7
"""A peak without D2D must suffice this far above its value, and not this far below."""

NEGLIGIBLE_SHARE = 1e-6
"""Of each demand's volume: what may lie beyond a limit or the budget, or be left late for rounding.

A share of the peaks would not do, since a fast link carries much volume on very little resource.
"""

LOOSEST_GAP = 1e-3
"""A method that ran to its end must come this near its bound, or it has failed."""

RELAYING_TOLERANCE = 1e-5
"""Of all resource: needless relaying beyond this leaves the least relaying unproven."""

SUM_ROUNDING = 1e-14
"""Of what the demands pay. A bound is that less a refund, and may be nothing but rounding."""

BOUND_TOLERANCE = 2e-8
"""Of a bound: how much of it may be such rounding."""

LEAST_SHORTFALL = 1e-12
"""Of what the demands pay: a smaller bound on the shortfall does not prove infeasibility."""

SAME_PEAKS = 1e-9
"""Peaks carry a margin for rounding, which must show neither as a saving nor as a shortfall."""

# When a method's answer stands.

LIMIT_TOLERANCE = 2e-7
"""Of a capacity limit or the budget: how far a solver's schedule may exceed it."""

NEWTON_TOLERANCE = 1e-13
"""A peak without D2D is final once no interval's intensity exceeds it by more."""

SLACK = 1e-12
"""Resource that counts as none: scaled, or as a share of a cell's given capacity."""

LEAST_SENT_SHARE = 1e-12
"""Of a demand's volume: what a greedy rule does not bother to send."""

# The method `paths`.

MARGIN = 1e-11
"""Relative room above the peaks, so that a job that needs all of it survives rounding."""

RELAYING_ROOMS = (1e-9, 1e-8)
"""Scaled. Added to the peaks in turn if `MARGIN` is too little for the second stage."""

OVERLOAD_TOLERANCE = 1e-9
"""Scaled. By how much a load may exceed a trial peak, or the relaying its budget."""

LIMIT_ROOM = 1e-8
"""Scaled. By how much the best peaks so far may exceed their limits."""

TIGHT_CUT = 1e-7
"""Scaled. A cut with less slack does not age."""

PRIMAL_TOLERANCE, DUAL_TOLERANCE = 1e-10, 1e-9
"""Scaled. HiGHS's, for the master."""

SMALLEST_COEFFICIENT = 1e-12
"""Scaled. HiGHS drops smaller entries of a matrix, and can be told to keep no smaller ones."""

SERVED = 1e-12
"""Scaled. A job that lacks no more volume counts as served."""

COST_TOLERANCE = 1e-10
"""Scaled. The least reduced cost for which our simplex pivots."""

PIVOT_TOLERANCE, VALUE_TOLERANCE, ZERO_RATE = 1e-9, 1e-13, 1e-15
"""Scaled. Our simplex's least pivot, the slack of its ratio test, and an entry that it skips."""

# The method `plain`.

PLAIN_TOLERANCE, CLARABEL_TOLERANCE = 1e-9, 1e-10
"""Scaled. Of feasibility and optimality, for HiGHS and ECOS, and for Clarabel."""

NOISE_SHARE = 1e-11
"""Of a demand's volume: a smaller flow is the solver's noise."""

PEAK_SLACKS = (1e-9, 2e-8)
"""Scaled. Added to fixed peaks in turn, until rounding does not make the second LP infeasible."""

PEAK_GROWTH = 5e-7
"""Of the sum of peaks: how much the second LP may add to it."""

# The rescaled LP.

RESCALED_TOLERANCE = 1e-10
"""HiGHS's, and so of each demand's volume, each cell's capacity and the objective."""

RESCALED_GAP = 2e-7
"""The gap aimed at, which leaves room within the proof's tolerance for the second stage."""

RESCALED_SLACKS = (0.0, 1e-7)
"""Of each peak, added in turn in the second stage. Room keeps its prices from growing too large
to prove anything."""

"""Every tolerance that decides a status or a check: the shared ones here, a study's in its module.

Each is relative to a quantity of the problem, so none depends on the user's units.
"""

PROOF_TOLERANCE = 1e-6
"""A bound within this relative distance of the objective proves optimality."""

RESTATED_TOLERANCE = 1e-9
"""Between two computations of one number, such as a stored metric and the one that follows from the
stored solution. It covers another order of summation or another processor."""

RESTATED_ULPS = 64
"""Allowed besides, in units of the last place, since the other is relative to a column's spread."""

TRUSTED_TOLERANCE = 1e-9
"""Of feasibility and of the gap, in the scaled programs that checkers give to HiGHS."""

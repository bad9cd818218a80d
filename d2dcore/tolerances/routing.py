"""The tolerances of `routing`.

Powers are shares of the budget, and rates are in bit/s/Hz, a logarithm of a ratio of powers. So
none depends on the units of power, noise or gain.
"""

SNR_BITS = 26
"""Our methods see each SNR rounded to this many bits, which a change of unit leaves alone."""

SNR_ROUNDS_UP_FROM = 0.6180339887498949
"""Of a step between two such values. At a half, round numbers like 3e10 would sit on the edge."""

SNR_ERROR = 5e-8
"""The most by which that rounding changes a capacity, relative to it."""

FLOOR_TOLERANCE = 5e-7
"""A search takes a link's floors as met if its capacity is within this share of them. It is well
above `SNR_ERROR`, so what a search rules out is impossible with the true gains too."""

FLOOR_MARGIN = 1e-6
"""The polish aims this far above a floor, relative to the floor or to 1 if that is more, so that
it does not end just below."""

ARITHMETIC_TOLERANCE = 1e-12
"""The relative rounding error of a sum of powers or rates. `optimal` needs floors met to this."""

BUDGET_TOLERANCE = 1e-9
"""The share by which a search's powers may exceed a budget."""

PIVOT_TOLERANCE = 1e-9
"""Tells zero from the small fractions in the flow LP, whose coefficients are 0 and 1."""

POLISH_TOLERANCE = 1e-7
"""SLSQP's, of the sum rate and of its constraints."""

NARROWEST_AXIS = 1e-7
"""`exact` splits no range of powers whose ends have a log ratio below this."""

PROOF_GAP = 0.01
"""`optimal` means that no more flows can be served, nor the sum rate raised by more than this.
For a sum rate below 1, `exact` searches on to this share of it."""

LEAST_GAIN = 1e-3
"""`iradr` takes a round or a station only if it raises the objective by more than this."""

GP_GAP, GP_TOLERANCE = 1e-3, 1e-4
"""The absolute gap of `iradr`'s geometric programs, and their relative gap and feasibility. Only
the busiest link of each user is read from a solution, so loose ones do."""

RATE_TOLERANCE = 1e-4
"""A flow counts as served within this of the floor, and with no floor it needs this much. The
checker allows as much between a link's rates and its capacity."""

FLOOR_SHARE = 1e-3
"""Under a low floor, `RATE_TOLERANCE` shrinks to this share of it."""

CHECK_TOLERANCE = 1e-6
"""The share by which the checker lets a budget or a capacity be exceeded, and by which the study
lets a link's capacity miss its floors."""

BOUND_TOLERANCE = 1e-5
"""Between a proof's bound on the sum rate and the checker's own."""

OPEN_BOX_TOLERANCE = 1e-9
"""A box of a proof is ruled out only if it misses a link's floors by more than this share."""

REPLAY_TOLERANCE = 1e-3
"""Between each power of the checker's WMMSE and a result's, relative to it. The rounds magnify
rounding errors, the more so at a high SNR."""

INSIDE_BOUNDARY = 1e-7
"""In bit/s/Hz: how far a rate stays below the most that a subchannel allows, for rounding."""

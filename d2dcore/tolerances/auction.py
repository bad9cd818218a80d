"""The tolerances of `auction`. None is relative to the price of unmet demand, which may dwarf the
bids, unless it says so."""

SLIVER = 1e-12
"""Two amounts moved that differ by this share are the same, whatever the price of the difference.
It is also the share of a slot's demand below which the greedy methods carry nothing."""

ROUNDING = 1e-14
"""Of a sum of amounts or costs: what adding them up in floating point may lose."""

TIE = 1e-12
"""Costs, or costs for each Mb, within this share of each other are equal: the lower id wins."""

QUOTA_USED_UP = 1e-9
"""The share of a quota that is as good as nothing, when it is left or when a bid exceeds it."""

SEARCH_MARGIN = 4 * SLIVER
"""Of the terms of a Lagrangian bound. A search reaches this far past the best cost, so that neither
rounding, `SLIVER` nor `TIE` can hide an allocation from it. Also the share by which the checker
lets a limit be passed or unmet demand be misstated."""

COST_RANGE = 1e7
"""The dearest column of an LP, in typical bids. Dearer ones are cut to it, which leaves the duals
of its rows valid for a bound."""

MILP_TOLERANCE = 1e-9
"""HiGHS's feasibility tolerance on rows scaled to 1, and so the share of all that is moved which a
MILP cannot tell from nothing."""

LP_LIMIT = MILP_TOLERANCE / SLIVER
"""What each limit becomes in an LP for amounts or bounds, so that HiGHS sees a `SLIVER` of it."""

MILP_PROOF = 1e-7
"""Of the winners' costs: how near HiGHS's bound must come to prove an optimum."""

MILP_AMOUNT_RANGE = 1e7
"""A MILP proves nothing if all that can be moved is this many times a bid worth accepting."""

DWARFING = MILP_PROOF / MILP_TOLERANCE
"""Where unmet demand costs this many times the winners, a MILP would lose sight of their costs. The
most that can be moved is then found first, and the price of the rest is left out."""

PLAIN_RANGE = 1e5
"""Up to this ratio of the price of a slot's demand to a bid's cost, and of the demand to a bid's
amount, precision is no excuse for a bound below the LP's."""

LIMIT_SLACK = 1e-8
"""The share by which an amount that comes from an LP may be off. Optima and payments are judged by
what the winners can truly carry, so the slack cannot buy a better cost."""

REPLAY_TOLERANCE = 1e-9
"""Of a payment and its bid, between a solver's greedy and the checker's. Also of the winners'
costs, between a solver's optimum and one that the checker has enumerated."""

PAYMENT_TOLERANCE = 2e-6
"""Of a VCG payment, or of a bound, against the checker's own."""

MOST_PAYMENT_ROUNDING = 1e-4
"""The most of a VCG payment that may be put down to `ROUNDING` in the price of the demand."""

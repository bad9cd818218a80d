"""The way out when rates, volumes or costs span more than a method's tolerances can bear.

It solves the arc-flow LP of `plain` again, scaled by the best schedule known. The scheme is ours.

    stages      which objectives are minimised, in which order, and when a schedule is kept
    objectives  the excess over the limits, the cost, and the relaying, each with its bound
    refinement  generates the jobs that matter, and rescales until the prices prove the value
    lp          one scaled LP in HiGHS
"""

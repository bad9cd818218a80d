"""The least capacities when all flows are known (Azimi et al. 2013), in the symbols of `problem`.

Sort all arrivals, moves and deadlines; interval t between neighbours has length L_t. With
x_ijt >= 0 the time for which station j serves flow i in t, for j in R_i and t in [a_i, d_i]:

    minimise    sum of k_j (MTC), or one k = k_j for all stations (MUC)
    subject to  sum over j, t of alpha_ij x_ijt = s_i      (A) work
                sum over i of x_ijt <= k_j L_t             (B) capacity
                sum over j of x_ijt <= L_t                 (C) one channel at a time

`plain` hands this program to HiGHS. For equal rates the other methods, which are ours, solve it by
Benders decomposition: given k, (A) to (C) are a maximum flow, and a minimum cut yields a
feasibility cut on k.

    entry, precision           from the problem to an answer, and how precise that is
    total, rounded, uniform    the methods: mtc, mtc_rounded and muc
    master, cuts, placement    the master problem in k, its cuts, and a heuristic for it
    subproblem                 a timetable or violated cuts for whole k
    screening                  a quick trial of whole k on a long trace
    relaxation                 the LPs, with fractional k
    network, maxflow           the maximum flow
    timetabling                from x to a timetable
"""

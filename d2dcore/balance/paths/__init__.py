"""The method `paths`: Benders decomposition on the peaks, with column generation inside.

It solves the LP in `Problem`'s docstring, which Deng et al. (2015) hand to a solver whole. The
decomposition is ours. It pays because under 1% of the demands decide the peaks. The symbols are

    p[c]        the peak of cell c
    v[j]        the volume of job j, which is a demand in the units of a `Timeline`
    x[r]        the volume on path r, which takes a job from its user to a station in time
    a[r, c, t]  the resource that a unit of volume on path r takes in cell c and slot t

The *master* proposes peaks:

    minimise    sum over c of cost[c] * p[c]
    subject to  the cuts found so far;  0 <= p <= capacity

The *subproblem* asks whether the jobs fit into them, with u[j] the volume left unserved:

    minimise    sum over j of u[j]                                                          (S)
    subject to  sum over paths r of j of x[r] + u[j] = v[j]    for each j,    dual y[j]
                sum over r of a[r, c, t] * x[r] <= p[c]        for each c, t, price q[c, t] >= 0
                x, u >= 0

Its paths are too many to list, so they are generated as *columns*. *Pricing* is a shortest path:

    d[j] = min over paths r of j of sum over c, t of q[c, t] * a[r, c, t]

and that path improves (S) if its reduced cost d[j] - y[j] is negative. If (S) ends above 0, its
prices give a *feasibility cut*, which all feasible peaks keep and the proposed ones violate:

    sum over c of (sum over t of q[c, t]) * p[c] >= sum over j of v[j] * d[j]               (C)

(C) holds at any prices, so (S) is never solved for all jobs at once: nearly all are placed
greedily, and each of the others is served by a simplex method that touches only the jobs in its
way. When all jobs fit, the peaks are optimal. A second stage solves (S) at those peaks with u = 0
and the D2D resource as its objective. With long delays, a first-order method finds the first peaks.

    method        the Benders loop and its incumbent
    master, cuts  the master LP, and (C); `budget` has the optimality cuts for a relay budget
    subproblem    (S) for all jobs, on the schedule that `routes` keeps from round to round
    greedy        places most jobs; `serving` takes the rest, and `relaying` is the second stage
    simplex       our simplex method, with `pivot`, `basis` and `factors`
    approach      the first-order start, by `multipliers` and `spreading`
"""

"""The second stage: from any schedule within the peaks to the one that relays least.

    minimise    the D2D resource of x
    subject to  the constraints of (S), with u = 0

The schedule stays within the peaks and only improves, so the work can stop at any moment.
"""

from d2dcore.balance.paths.basis import enqueue, loosen, release, unload
from d2dcore.balance.paths.routes import NONE, Routes
from d2dcore.balance.paths.simplex import Simplex, drain, give_up
from d2dcore.kernels import in_place

MOST_KEPT_ROWS = 3000
"""Of the factors, from one job of a sweep to the next, which often needs the same block."""


@in_place
def lower_relaying(routes: Routes, simplex: Simplex) -> bool:
    """Sweep over the jobs until none improves; False if it must be called again.

    A price that falls may attract a job that does not use its row, which only a sweep can notice.
    """
    basis = simplex.basis
    state = basis.state[0]
    state.work = 0.0
    while drain(routes, simplex):
        if state.next_job == len(routes.jobs):
            if not state.changed_at:
                return True
            state.next_job, state.changed_at = 0, 0.0
        job = routes.jobs[state.next_job]
        is_stale = job.priced_at == 0
        for slot in range(job.start, job.end):
            is_stale |= basis.cheapened_at[slot] > job.priced_at
        if is_stale:
            if state.size > MOST_KEPT_ROWS or state.largest < len(basis.path_at):
                unload(routes, basis)
            enqueue(routes, basis, state.next_job)
        state.next_job += 1
        state.work += 20
    return False


@in_place
def reset(routes: Routes, simplex: Simplex, relay_cost: float) -> None:
    """Dissolve the basis, for an objective with this weight on the D2D resource."""
    basis = simplex.basis
    state = basis.state[0]
    give_up(routes, basis)
    for job in range(len(routes.jobs)):
        if routes.jobs[job].key != NONE:
            release(routes, job)
    for row in range(routes.counts[0].rows):
        if routes.rows[row].position != NONE:
            loosen(routes, basis, row)
    state.relay_cost, state.changed_at, state.stalled = relay_cost, 0.0, 0.0
    state.largest = len(basis.path_at)

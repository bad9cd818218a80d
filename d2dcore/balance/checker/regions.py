"""The links said to be cut are, and the method came as near its bound as it says."""

from dataclasses import replace

import numpy as np

from d2dcore.arrays import Bools
from d2dcore.balance.checker.certificates import peak_proof, relaying_proof
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import STATION, Result
from d2dcore.errors import require
from d2dcore.status import Status, StoppedBy
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.balance import LOOSEST_GAP, RELAYING_TOLERANCE


def check_links_cut(problem: Problem, result: Result) -> None:
    """`links_cut` counts the links between regions, and the schedule uses none of them."""
    cell, links, schedule = problem.users.cell, problem.links, result.schedule
    regions = result.cell_regions
    if regions is None:
        crossing = int((cell[links.source] != cell[links.target]).sum())
        require(result.links_cut in range(crossing + 1), "links_cut is impossible")
        return
    require(regions.shape == (problem.num_cells,), "there is not one region for each cell")
    cut = int(_is_cut(problem, result).sum())
    require(result.links_cut == cut, f"the regions cut {cut} links, not {result.links_cut}")
    if cut:
        inside = regions[cell[schedule.sender]] == regions[cell[schedule.receiver]]
        require(inside | (schedule.receiver == STATION), "schedule row {} uses a link that is cut")


def check_stop(problem: Problem, result: Result, gap: float | None) -> None:
    """Where a result promises it, the prices must prove the cost on the links that are not cut."""
    reason = result.stopped_by
    require(reason in list(StoppedBy), "stopped_by is no reason to stop")
    if reason == StoppedBy.GAP:
        require(result.status == Status.FEASIBLE, "it stopped at a gap, but has a proof")
        require(gap != 0, "it had no gap to stop at")
    require(result.has_bound or not result.promises_proof, "the promised bound is missing")
    is_owed = reason == StoppedBy.GAP or (reason == StoppedBy.FINISHED and result.promises_proof)
    if is_owed and result.status == Status.FEASIBLE and _regions_can_be_judged(problem, result):
        left = 1 - peak_proof(_as_cut(problem, result), result).sure_bound / result.cost_with_d2d
        asked = 0.0 if reason == StoppedBy.FINISHED else 1.0 if gap is None else gap
        require(
            left <= max(asked, LOOSEST_GAP) + PROOF_TOLERANCE,
            f"stopped_by is {reason}, but a gap of {left:.2%} is left within the regions",
        )


def unchecked(problem: Problem, result: Result) -> tuple[str, ...]:
    """List the claims of a result that `check` cannot confirm.

    Args:
        problem: The problem that was solved.
        result: An answer that has passed `check`.

    Returns:
        A phrase for each such claim. The tuple is empty if everything was confirmed.
    """
    claims = []
    if result.cell_regions is None:
        claims.append("links_cut, since the result names no regions")
    if result.stopped_by == StoppedBy.TIME_LIMIT:
        return (*claims, "that the time limit cut the work short")
    if result.status == Status.INFEASIBLE:
        if result.gap > LOOSEST_GAP:
            claims.append("that no smaller shortfall would do")
        return tuple(claims)
    if not result.promises_proof:
        return tuple(claims)
    if result.status == Status.FEASIBLE and not _regions_can_be_judged(problem, result):
        claims.append("that each region's peaks are the cheapest for that region")
    bound = result.d2d_resource_bound
    if result.links_cut and result.cell_regions is not None:
        bound = relaying_proof(_as_cut(problem, result), result).sure_bound
    resource = result.d2d_resource + result.uplink_resource
    if result.d2d_resource - bound > RELAYING_TOLERANCE * resource:
        claims.append("that no schedule within these peaks relays less")
    return tuple(claims)


def _regions_can_be_judged(problem: Problem, result: Result) -> bool:
    """Regions that divide a budget each have a price for it, and a result keeps only one."""
    regions = result.cell_regions
    return regions is not None and (problem.relay_budget is None or len(np.unique(regions)) == 1)


def _is_cut(problem: Problem, result: Result) -> Bools:
    region = np.asarray(result.cell_regions)[problem.users.cell]
    return region[problem.links.source] != region[problem.links.target]


def _as_cut(problem: Problem, result: Result) -> Problem:
    return replace(problem, links=problem.links.take(~_is_cut(problem, result)))

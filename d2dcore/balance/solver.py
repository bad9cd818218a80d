"""Solving a problem, region by region."""

from dataclasses import dataclass, replace

from d2dcore.balance.paths.method import Progress, direct_flows, solve_by_paths
from d2dcore.balance.problem import Problem
from d2dcore.balance.regions import Region, RegionAnswer, in_whole, merge, split
from d2dcore.balance.rescaled.stages import solve_rescaled
from d2dcore.balance.result import Result
from d2dcore.balance.solution import Quality, Solution, admissible, assess
from d2dcore.balance.timeline import Timeline, make_timeline
from d2dcore.clock import Clock
from d2dcore.errors import InputError, SolverError
from d2dcore.status import StoppedBy
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.balance import LOOSEST_GAP, RELAYING_TOLERANCE


@dataclass(frozen=True)
class Method:
    name: str
    solver: str
    gap: float
    time_limit_s: float | None

    def __post_init__(self) -> None:
        if self.name not in ("paths", "plain"):
            raise InputError(f"method must be paths or plain, not {self.name!r}")
        if self.solver not in ("HIGHS", "CLARABEL", "ECOS"):
            raise InputError(f"solver must be HIGHS, CLARABEL or ECOS, not {self.solver!r}")
        if not 0 <= self.gap < 1:
            raise InputError("gap must be at least 0 and below 1")
        if self.time_limit_s is not None and not self.time_limit_s > 0:
            raise InputError("time_limit_s must be positive")


def solve(
    problem: Problem,
    *,
    method: str = "paths",
    solver: str = "HIGHS",
    region_size: int = 200,
    gap: float = 0.0,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """The cheapest peaks with D2D, and the schedule that relays least at those peaks.

    `method` is `paths` or `plain`; the plain LP goes to `solver`. Connected groups of more than
    `region_size` cells are cut. `paths` stops within `gap` of its bound, and each region gives its
    best schedule so far after `time_limit_s`. `progress` is told a region's lower bound and best
    cost as they change.

    Raises `SolverError` if no way of solving gives an answer that its prices bear out.
    """
    chosen = Method(method, solver, gap, time_limit_s)
    if region_size < 1:
        raise InputError("region_size must be at least 1")
    parts = split(problem, region_size)
    answers = [solve_region(region, chosen, progress) for region in parts.regions]
    return merge(problem, answers, parts.cell_regions)


def solve_region(region: Region, method: Method, progress: Progress | None = None) -> RegionAnswer:
    if method.name == "plain":
        # cvxpy takes a second to import.
        from d2dcore.balance.plain import solve_plain

    clock = Clock(method.time_limit_s)
    timeline = make_timeline(region.problem)
    if method.name == "plain":
        solution = solve_plain(timeline, method.solver, clock)
    else:
        solution = solve_by_paths(timeline, method.gap, clock, progress)
    gap = max(method.gap if method.name == "paths" else 0.0, PROOF_TOLERANCE)
    solution, quality = _borne_out(timeline, solution, gap, clock)
    if solution.out_of_time:
        stopped_by = StoppedBy.TIME_LIMIT
    elif quality.is_within(gap) and not quality.is_within(PROOF_TOLERANCE):
        stopped_by = StoppedBy.GAP
    else:
        stopped_by = StoppedBy.FINISHED
    flows, unit = solution.flows, timeline.resource_unit
    resource = flows.volume * timeline.graph.cost[flows.arc] * unit
    relayed = flows.arc < timeline.num_links
    prices = timeline.prices(admissible(timeline, solution.prices, short=solution.short))
    relay_prices = timeline.prices(solution.relay_prices)
    return RegionAnswer(
        cells=region.cells,
        peaks=quality.peaks * unit,
        schedule=in_whole(region, timeline.schedule(flows)),
        prices=replace(prices, cell=region.cells[prices.cell]),
        relay_prices=replace(relay_prices, cell=region.cells[relay_prices.cell]),
        budget_price=solution.budget_price,
        short=solution.short,
        d2d_resource=float(resource[relayed].sum()),
        uplink_resource=float(resource[~relayed].sum()),
        lower_bound=quality.bound * unit,
        d2d_resource_bound=quality.relaying_bound * unit,
        stopped_by=stopped_by,
        solve_seconds=clock.cpu_s,
        left_s=clock.left_s,
    )


def _borne_out(
    timeline: Timeline, solution: Solution, gap: float, clock: Clock
) -> tuple[Solution, Quality]:
    """The solution if its prices prove it within `gap`, and else that of the rescaled LP."""
    quality = assess(timeline, solution)
    gap = PROOF_TOLERANCE if solution.short else gap
    relays_least = solution.short or quality.relays_least(RELAYING_TOLERANCE / 2)
    if not solution.out_of_time and not (quality.is_within(gap) and relays_least):
        solution = solve_rescaled(timeline, solution, gap, clock)
        quality = assess(timeline, solution)
    if solution.out_of_time:
        if quality.allowed:
            return solution, quality
        if timeline.relay_budget is None:
            raise InputError(
                "time_limit_s passed before any schedule within the capacity limits was found"
            )
        solution = replace(solution, flows=direct_flows(timeline))
        return solution, assess(timeline, solution)
    if quality.is_within(1.0 if solution.short else max(gap, LOOSEST_GAP)):
        return solution, quality
    outcome = (
        f"the best schedule is {1 - quality.bound / quality.value:.2%} from its bound"
        if quality.allowed
        else "it is undecided whether the capacity limits can be kept"
    )
    raise SolverError(f"{outcome}: {solution.trouble or 'the numbers span too wide a range'}")

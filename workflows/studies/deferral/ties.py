"""Tying a point's problems and results to its settings, and to each other."""

from dataclasses import replace

import numpy as np

from d2dcore.deferral import Indicators, Problem, Result, indicators
from d2dcore.deferral.checker.sizing import check_headroom, check_history, check_load
from d2dcore.deferral.history import indicators_at, indicators_of_load
from d2dcore.errors import require
from d2dcore.status import Status, StoppedBy
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.deferral import FORMAT_1_HISTORY_RESOLUTION_S, LATE_ULPS
from d2dcore.traffic.trace import DAY_S

from ...sameness import require_same
from .settings import DeferralSettings
from .stored import Solved, past_prefixes

NO_PAST_DAYS = "that the history follows from the past days, which are not stored"


def require_problems(
    settings: DeferralSettings, solved: Solved, whole: tuple[Problem, list[Problem]] | None
) -> None:
    """The stored days are those of `whole`, or without it, such as the settings could build."""
    prefixes, own = ["", *past_prefixes(settings)], solved[""][0]
    if "offline_" in solved:
        require_same(solved["offline_"][0].station_names, own.station_names, "offline_stations")
    if whole is not None:
        expected = [whole[0], *whole[1]]
    else:
        expected = [own] * len(prefixes) if settings.instance else []
    for prefix, problem in zip(prefixes, expected, strict=False):
        if prefix in solved:
            require_same(solved[prefix][0], problem, f"{prefix}problem")
            if settings.instance:
                _require_identical(solved[prefix][0], problem)
    for prefix in [] if settings.instance else prefixes:
        if prefix in solved:
            require_same(solved[prefix][0].coverage, own.coverage, f"{prefix}coverage")
            _require_built(settings, solved[prefix][0])


def _require_identical(stored: Problem, read: Problem) -> None:
    """Reading involves no arithmetic, and a far smaller change could decide a capacity."""
    for table in ("flows", "coverage", "moves"):
        columns = (getattr(problem, table).columns().values() for problem in (stored, read))
        require(all(map(np.array_equal, *columns)), f"the {table} are not those of the instance")


def _require_built(settings: DeferralSettings, problem: Problem) -> None:
    flows, coverage, source = problem.flows, problem.coverage, settings.traffic
    at_home, drawn = coverage.region == coverage.station, source.kind == "synthetic"
    ulp = np.spacing(np.abs(flows.deadline) + problem.origin_s)
    overrun = flows.deadline - flows.arrival - settings.delay * flows.size
    fits = {
        "delay": (abs(overrun) <= LATE_ULPS * ulp).all(),
        "coverage": at_home.sum() == problem.num_stations
        and at_home.all()
        == (settings.coverage == "home" or problem.num_stations == _links(settings)),
        "neighbour_rate": (coverage.rate == np.where(at_home, 1, settings.neighbour_rate)).all(),
        "mobile_share": settings.mobile_share or not len(problem.moves),
        "day": settings.chosen_day is None or (flows.arrival // DAY_S == 0).all(),
        "traffic.min_size_s": drawn or (flows.size >= source.min_size_s).all(),
    }
    if drawn:
        cells = problem.num_stations // _links(settings)
        per_day = cells * source.flows_per_cell_day
        per_day = round(per_day) + round(per_day * source.uplink_ratio)
        days = source.days if settings.chosen_day is None else 1
        fits["traffic"] = len(flows) == per_day * days
        fits["topology.cells"] = (
            settings.topology.kind == "file" or cells == settings.topology.cells
        )
    for key, holds in fits.items():
        require(holds, f"the problem does not follow from {key}")


def _links(settings: DeferralSettings) -> int:
    """The stations of each site: a downlink, and perhaps an uplink."""
    return 2 if settings.traffic.kind == "synthetic" and settings.traffic.uplink_ratio else 1


def require_methods(settings: DeferralSettings, solved: Solved) -> None:
    """Each result is of the method and the options that the settings give it."""
    for prefix, (problem, result) in solved.items():
        offline = bool(prefix) or not settings.is_online
        unequal_rates = len(np.unique(problem.coverage.rate)) > 1
        expected: dict[str, object] = {
            "method": settings.offline_method if offline else settings.method,
            "divisible": settings.is_divisible,
            "plain": offline and (settings.solver == "plain" or unequal_rates),
        }
        if not settings.is_divisible:
            expected["width"] = 1.0 if prefix == "g_" else settings.width
        require_same(
            {name: getattr(result, name) for name in expected}, expected, f"{prefix}claims"
        )
        if result.stopped_by == StoppedBy.GAP:
            within = result.lower_bound and result.gap <= settings.gap + PROOF_TOLERANCE
            require(within, "the result is not within the gap at which it claims to have stopped")


def with_history(settings: DeferralSettings, solved: Solved) -> Solved:
    """With the history that the offline results give, if they do."""
    problem, result = solved[""]
    return solved | {"": (problem, replace(result, history=_history(settings, solved)))}


def require_sizing(settings: DeferralSettings, solved: Solved) -> None:
    """An online run's history and capacities follow from the offline results."""
    (problem, result), online = solved[""], settings.online
    if (history := result.history) is not None:
        if days := _past_days(settings, solved):
            check_history(days, history)
        if "g_" in solved:
            check_load(history, problem, solved["g_"][0])
    if online.capacity is None:
        sizing = solved["g_" if online.provision == "g" else "offline_"][1]
        check_headroom(sizing, online.headroom, result.capacities / result.width)
    else:
        require(result.capacities == online.capacity, "station {} does not have online.capacity")


def _past_days(settings: DeferralSettings, solved: Solved) -> list[tuple[Problem, Result]]:
    return [solved[prefix] for prefix in past_prefixes(settings) if prefix in solved]


def _history(settings: DeferralSettings, solved: Solved) -> Indicators | None:
    if days := _past_days(settings, solved):
        return indicators(days)
    # A point of model version 1 lacks its past days, but two kinds hold their history otherwise.
    if "g_" in solved:
        return indicators_of_load(solved["g_"][0])
    is_own_past = settings.needs_history and settings.instance and "offline_" in solved
    if is_own_past and solved["offline_"][1].status == Status.OPTIMAL:
        return indicators_at([solved["offline_"]], FORMAT_1_HISTORY_RESOLUTION_S)
    return None

"""What an online run takes from offline results: its history, the history's load, and headroom."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.deferral.checker.rounding import durations_of, flow_ulps, share_of
from d2dcore.deferral.checker.stays import stays_at, stays_of
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.result import Result
from d2dcore.deferral.tables import Indicators
from d2dcore.errors import require
from d2dcore.tolerances.deferral import HISTORY_RESOLUTION, WHOLE_CHANNELS


class Spans(NamedTuple):
    """A row for each time that a flow is in service."""

    region: Ints
    start: Floats
    end: Floats


def check_history(days: Sequence[tuple[Problem, Result]], history: Indicators) -> None:
    """Raise `CheckError` unless `history` counts the most flows in service on any of these days."""
    spans = []
    for problem, result in days:
        table, stays = result.timetable, stays_of(problem)
        stay = stays_at(stays, table.flow, (table.start + table.end) / 2)
        spans.append(Spans(stays.region[stay], table.start, table.end))
    durations = np.concatenate([durations_of(problem, result.width) for problem, result in days])
    ulp = max(flow_ulps(problem).max(initial=0) for problem, _ in days)
    close = HISTORY_RESOLUTION.ulps * ulp
    if len(durations):
        close = max(close, share_of(durations, HISTORY_RESOLUTION))
    require(_counts(history, spans, 2 * close), "the history does not follow from the past days")


def check_load(history: Indicators, network: Problem, load: Problem) -> None:
    """Raise `CheckError` unless `load` is `history` as flows that cannot wait, on `network`."""
    flows, covers, given = load.flows, load.coverage, network.coverage
    same_network = load.station_names == network.station_names and all(
        map(np.array_equal, (covers.region, covers.station), (given.region, given.station))
    )
    require(same_network and (covers.rate == 1).all(), "the history's load is on another network")
    rigid = (flows.size == flows.deadline - flows.arrival).all() and not len(load.moves)
    require(rigid, "the flows of the history's load can wait or move")
    spans = [Spans(flows.region, flows.arrival, flows.deadline)]
    require(_counts(history, spans, 0.0), "the history's load does not follow from the history")


def check_headroom(sizing: Result, headroom: float, channels: Floats) -> None:
    """Raise `CheckError` unless `channels` [station] are those of `sizing` with `headroom`, to the
    nearest channel in all, placed by largest remainder and then at the busiest stations."""
    exact, table = (1 + headroom) * sizing.capacities / sizing.width, sizing.timetable
    whole = np.floor(exact + WHOLE_CHANNELS)
    extra, remainder = channels - whole, exact - whole
    raised = abs(extra - 1) <= WHOLE_CHANNELS
    require(raised | (abs(extra) <= WHOLE_CHANNELS), "station {} does not have its headroom")
    require(
        abs(raised.sum() - remainder.sum()) <= 0.5 + 2 * WHOLE_CHANNELS * len(exact),
        "the total capacity does not have its headroom",
    )
    busy = np.bincount(table.station, table.end - table.start, len(exact))
    rounding = 2 * len(exact) * np.spacing(np.abs(table.end)).sum()
    for station in np.flatnonzero(raised):
        lead, busier = remainder - remainder[station], busy > busy[station] + rounding
        ties = abs(lead) <= np.spacing(exact.max())
        passed_over = ~raised & ((lead > 2 * WHOLE_CHANNELS) | ties & busier)
        require(~passed_over, "station {} is passed over for a channel of the headroom")


def _counts(history: Indicators, days: list[Spans], close: float) -> bool:
    """Whether in each region `history` is the most spans at once on any day, after each change.

    Changes that follow each other within `close` are judged after the last of them.
    """
    regions = np.concatenate([history.region, *(np.tile(region, 2) for region, _, _ in days)])
    times = np.concatenate([history.time, *(time for _, *both in days for time in both)])
    moments = np.unique(times)
    settled = np.flatnonzero(np.diff(moments, append=np.inf) > close)

    def keys(region: Ints, time: Floats) -> Ints:
        return region * len(moments) + np.searchsorted(moments, time)

    probes = keys(regions, moments[settled[np.searchsorted(moments[settled], times)]])
    most = np.zeros(len(probes), np.int64)
    for region, start, end in days:
        begun, ended = (
            np.searchsorted(np.sort(keys(region, t)), probes, "right") for t in (start, end)
        )
        most = np.maximum(most, begun - ended)
    steps = keys(history.region, history.time)
    order = np.argsort(steps, kind="stable")
    # A region's last step is to 0, which also holds before the next region's first.
    counts = np.append(0, history.count[order])[np.searchsorted(steps[order], probes, "right")]
    return bool((counts == most).all())

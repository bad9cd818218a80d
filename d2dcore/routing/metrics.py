"""The metrics of `study=routing`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from d2dcore.contract.metrics import SHARE, Headline, Metric
from d2dcore.routing.signalling import allocation_messages, routing_messages

if TYPE_CHECKING:
    from d2dcore.contract.settings import Solved
    from d2dcore.routing.keys import Settings
    from d2dcore.routing.problem import Problem
    from d2dcore.routing.result import Result

    Point = Solved[Settings, Problem, Result]

RATE = "bit/s/Hz"
MOST_CELL_METRICS = 9


def _offloaded_flows(point: Point) -> int:
    routes = filter(None, point.result.routes)
    return sum(station != int(point.problem.home[source]) for source, *_, station in routes)


def _cell_rates(point: Point) -> dict[str, float] | None:
    if len(point.problem.stations) > MOST_CELL_METRICS:
        return None
    received = point.result.cell_rates(point.problem).received
    return {f"cell_{cell}_rate": rate for cell, rate in enumerate(received)}


def _power_step_gap(point: Point) -> float | None:
    steps = point.result.power_steps
    return max((1 - step.sum_rate / step.bound for step in steps if step.bound), default=None)


def _counted(name: str, meaning: str) -> Metric[Point]:
    return Metric(name, "", meaning, lambda point: point.result.counts.get(name))


METRICS: tuple[Metric[Point], ...] = (
    Metric(
        "served",
        "",
        "The flows that get their floor; with `r_min=0`, at least 1e-4.",
        lambda point: point.result.served,
        Headline(2, "Flows served", ".3g"),
        always=True,
    ),
    Metric(
        "sum_rate",
        RATE,
        "Of all flows. It compares only between answers that serve as many.",
        lambda point: point.result.sum_rate,
        Headline(1, "Sum rate (bit/s/Hz)", ".2f"),
        always=True,
    ),
    Metric(
        "d2d_links",
        "",
        "The links from one user to another.",
        lambda point: sum(node < point.problem.num_users for _, node in point.result.links),
        Headline(4, "D2D links", ".3g"),
        always=True,
    ),
    Metric(
        "flows",
        "",
        "Served or not.",
        lambda point: len(point.problem.sources),
        Headline(3, "Flows", ".0f"),
    ),
    Metric(
        "relayed_flows",
        "",
        "The flows that use a D2D link.",
        lambda point: sum(len(route) > 2 for route in point.result.routes),
    ),
    Metric("offloaded_flows", "", "Those that end at another cell's station.", _offloaded_flows),
    Metric(
        "routing_messages",
        "",
        "`messages.location` for each user and `messages.exchange` for each ordered pair of "
        "stations; 0 for methods with fixed routes.",
        lambda point: routing_messages(point.problem, point.result, point.settings.messages),
    ),
    Metric(
        "allocation_messages",
        "",
        "`messages.estimate` + `messages.grant` for each link with power.",
        lambda point: allocation_messages(point.result, point.settings.messages),
    ),
    Metric(
        "cell_N_rate",
        RATE,
        f"What station `N` receives, counted from 0, with up to {MOST_CELL_METRICS} cells.",
        _cell_rates,
    ),
    Metric(
        "upper_bound",
        RATE,
        "From `exact`: no answer that serves as many flows has a larger sum rate.",
        lambda point: point.result.upper_bound,
    ),
    Metric(
        "rounds",
        "",
        "Those that `iradr` took, with a last one that gained nothing.",
        lambda point: len(point.result.history) - 1 if point.result.history else None,
    ),
    Metric(
        "power_step_gap",
        SHARE,
        "How far a monotonic power step of `iradr` ends below a bound without floors; the largest.",
        _power_step_gap,
    ),
    Metric(
        "subchannel_gap",
        RATE,
        "The most that other powers on any one subchannel could add after such a step.",
        lambda point: max((step.subchannel_gap for step in point.result.power_steps), default=None),
    ),
    _counted("polyblock_steps", "The power steps of `iradr` by monotonic optimisation."),
    _counted("local_steps", "Those by the annealer alone."),
    _counted("admission_steps", "Its rounds in which the annealer found routes for more flows."),
    _counted("gp_solves", "Its geometric programs."),
    _counted("gp_inaccurate", "Those solved only roughly."),
    _counted("gp_retries", "Those passed on to another solver."),
    _counted("gp_failures", "Those that failed in every solver."),
)

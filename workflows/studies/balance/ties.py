"""A stored problem is the one that its config describes."""

from dataclasses import replace

import numpy as np

from d2dcore.balance import Demands, Problem, variations
from d2dcore.errors import require
from d2dcore.network import Sites
from d2dcore.tolerances import RESTATED_TOLERANCE
from d2dcore.traffic.trace import DAY_S, Traffic

from ...sameness import require_same
from ...versions import versions
from .. import StoredPoint
from .scenario import Inputs, Scenario, unvaried, varied
from .settings import CONSTRUCTIONS, BalanceSettings

NOT_OF_THE_CONFIG = "does not follow from the point's config"


def tied_to_settings(scenario: Scenario, stored: StoredPoint) -> Scenario:
    """Raise `CheckError` unless the stored scenario fits; returns the one to check against."""
    if stored.whole is None:
        same_draws = stored.record["versions"].get("numpy") == versions()["numpy"]
        _require_what_settings_fix(scenario, stored.settings, same_draws)
        return scenario
    _require_same_scenario(scenario, stored.whole[0])
    return stored.whole[0]


def _require_same_scenario(scenario: Scenario, expected: Scenario) -> None:
    require_same(_spelt_out(scenario.problem), _spelt_out(expected.problem), "the problem")
    require_same(scenario.positions_m, expected.positions_m, "the cells' positions")
    if scenario.later is not None:
        require_same(scenario.later, expected.later, "the later day")


def _spelt_out(problem: Problem) -> Problem:
    return replace(problem, cell_costs=problem.costs, cell_capacities=problem.capacities)


def _require_what_settings_fix(
    scenario: Scenario, settings: BalanceSettings, same_draws: bool
) -> None:
    """Without the input files, what they would have given is taken from the stored scenario."""
    problem = scenario.problem
    bare = replace(problem, cell_costs=None, cell_capacities=None, relay_budget=None)
    if not same_draws:
        links = variations.with_links(bare, settings.link_kind, 1.0, settings.seed).links
        budget = varied(bare, settings).relay_budget
        expected = replace(scenario, problem=replace(problem, links=links, relay_budget=budget))
    else:
        expected = (
            replace(scenario, problem=bare) if settings.instance else _redrawn(scenario, settings)
        )
        expected = replace(expected, problem=varied(expected.problem, settings))
    if settings.capacity.path:
        # The file can lower a limit that the settings give, but not raise it.
        within = problem.capacities <= expected.problem.capacities * (1 + RESTATED_TOLERANCE)
        require(within, f"the limit of cell {{}} {NOT_OF_THE_CONFIG}")
        terms = replace(
            expected.problem, cell_costs=problem.costs, cell_capacities=problem.capacities
        )
        expected = replace(expected, problem=terms)
    _require_same_scenario(scenario, expected)

    if not settings.instance and settings.topology.kind not in CONSTRUCTIONS:
        days = settings.solved_days
        first_day = days.start if isinstance(days, range) else days or 0
        _require_drawn(problem.demands, settings, first_day)
        if scenario.later is not None:
            _require_drawn(scenario.later, settings, settings.replayed_day or 0)


def _redrawn(scenario: Scenario, settings: BalanceSettings) -> Scenario:
    """The unvaried scenario on the stored sites and demands, as far as these came from files."""
    names, sites = scenario.problem.cell_names, None
    if settings.path_of("topology"):
        sites = Sites(tuple((name,) for name in names), np.asarray(scenario.positions_m))
    if not settings.path_of("traffic"):
        return unvaried(settings, Inputs(sites=sites))
    last_day = settings.replayed_day or settings.day or 0
    traffic = Traffic(names, DAY_S, np.zeros((len(names), last_day + 1)))
    # An idle trace gives the users and links, and at this rate costs nothing to split.
    sparse = settings.traffic.model_copy(update={"demands_per_minute": 60 / DAY_S})
    drawn = unvaried(
        settings.model_copy(update={"traffic": sparse}), Inputs(sites=sites, traffic=traffic)
    )
    problem = replace(drawn.problem, demands=scenario.problem.demands)
    return replace(drawn, problem=problem, later=scenario.later)


def _require_drawn(demands: Demands, settings: BalanceSettings, first_day: int) -> None:
    delays = [settings.delay] * (settings.urgent_share < 1)
    delays += [settings.urgent_delay] * (settings.urgent_share > 0)
    require(np.isin(demands.delay, delays), f"the delay of demand {{}} {NOT_OF_THE_CONFIG}")
    first_slot = first_day * DAY_S // settings.traffic.slot_s
    require(demands.slot >= first_slot, f"the slot of demand {{}} {NOT_OF_THE_CONFIG}")

"""What a stored problem must be by its settings alone, when its input files are gone."""

from dataclasses import replace

import numpy as np

from d2dcore.balance.building import variations
from d2dcore.balance.building.assembly import Inputs, Setup, unvaried, varied
from d2dcore.balance.keys import Settings
from d2dcore.balance.problem import Demands
from d2dcore.errors import require
from d2dcore.network import Sites
from d2dcore.tolerances import RESTATED_TOLERANCE
from d2dcore.traffic.trace import DAY_S, Traffic

NOT_OF_THE_CONFIG = "does not follow from the point's config"


def expected_setup(stored: Setup, settings: Settings, *, same_draws: bool) -> Setup:
    """The setup built again, with what the input files would have given taken from `stored`.

    Without `same_draws`, all that is random is taken from it too. Raises `CheckError` if a part so
    taken cannot have come from these settings.
    """
    problem = stored.problem
    bare = replace(problem, cell_costs=None, cell_capacities=None, relay_budget=None)
    if same_draws:
        drawn = replace(stored, problem=bare) if settings.instance else _redrawn(stored, settings)
        expected = replace(drawn, problem=varied(drawn.problem, settings))
    else:
        links = variations.with_links(bare, settings.link_kind, 1.0, settings.seed).links
        budget = varied(bare, settings).relay_budget
        expected = replace(stored, problem=replace(problem, links=links, relay_budget=budget))
    if settings.capacity.path:
        # The file can lower a limit that the settings give, but not raise it.
        within = problem.capacities <= expected.problem.capacities * (1 + RESTATED_TOLERANCE)
        require(within, f"the limit of cell {{}} {NOT_OF_THE_CONFIG}")
        terms = replace(
            expected.problem, cell_costs=problem.costs, cell_capacities=problem.capacities
        )
        expected = replace(expected, problem=terms)
    if settings.is_drawn:
        days = settings.solved_days
        first_day = days.start if isinstance(days, range) else days or 0
        _require_drawn(problem.demands, settings, first_day)
        if stored.later_demands is not None:
            _require_drawn(stored.later_demands, settings, settings.later_day or 0)
    return expected


def _redrawn(stored: Setup, settings: Settings) -> Setup:
    """The unvaried setup on the stored sites and demands, as far as these came from files."""
    names, sites = stored.problem.cell_names, None
    if settings.topology.path:
        sites = Sites(tuple((name,) for name in names), np.asarray(stored.positions_m))
    if not settings.traffic.path:
        return unvaried(settings, Inputs(sites=sites))
    last_day = settings.later_day or settings.day or 0
    # An idle trace gives the users and links, and at one demand a day costs nothing to split.
    idle = Traffic(names, DAY_S, np.zeros((len(names), last_day + 1)))
    sparse = replace(settings, demands_per_minute=60 / DAY_S)
    drawn = unvaried(sparse, Inputs(sites=sites, traffic=idle))
    problem = replace(drawn.problem, demands=stored.problem.demands)
    return replace(drawn, problem=problem, later_demands=stored.later_demands)


def _require_drawn(demands: Demands, settings: Settings, first_day: int) -> None:
    delays = [settings.delay] * (settings.urgent_share < 1)
    delays += [settings.urgent_delay] * (settings.urgent_share > 0)
    require(np.isin(demands.delay, delays), f"the delay of demand {{}} {NOT_OF_THE_CONFIG}")
    first_slot = first_day * DAY_S // settings.slot_s
    require(demands.slot >= first_slot, f"the slot of demand {{}} {NOT_OF_THE_CONFIG}")

"""Problems built from sites and traffic."""

import warnings
from typing import Any

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.contract.keys import takes
from d2dcore.dimensioning.assumptions import assumptions_of
from d2dcore.dimensioning.background import Background, MeasuredPeaks, Places
from d2dcore.dimensioning.demand import Counters, counters_of, demand_of, member_rows
from d2dcore.dimensioning.keys import Scenario, levers_in
from d2dcore.dimensioning.problem import OWN, Problem, Users
from d2dcore.dimensioning.routes import find_routes
from d2dcore.dimensioning.size import require_little_work
from d2dcore.errors import InputError, InputWarning
from d2dcore.limits import FEWER_CELLS, MAX_CELL_SAMPLES, require_few_cells, require_within
from d2dcore.network import Sites
from d2dcore.network.area import Area
from d2dcore.network.cells import Cells, cells_of
from d2dcore.network.link_budget import LEAST_SINR
from d2dcore.network.population import populate
from d2dcore.network.propagation import PHONE_BANDS_GHZ, STATION_BANDS_GHZ
from d2dcore.network.radio_network import connect
from d2dcore.network.users import require_few_users
from d2dcore.traffic import Traffic
from d2dcore.traffic.matching import match_sectors


@takes(Scenario)
def build_problem(sites: Sites, traffic: Traffic, **keys: Any) -> Problem:
    """Place users in each cell, find their routes by the radio model, and give them the traffic.

    A cell's users are drawn from the area in which its signal is the strongest. The problem holds
    every route of theirs, whichever levers are chosen.

    The keyword arguments are keys of the study, such as `levers`, `growth`, `delay` in minutes and
    `users_per_cell`. `help` and the API reference list them all. `radio` takes a
    `d2dcore.network.radio.CellularRadio`, whose fields are the command's `radio.*` keys.

    Args:
        sites: The sites. Each sector with an azimuth is a cell, and the other sectors of a site
            together form one cell.
        traffic: The volumes over time, matched to the sectors by their ids.

    Returns:
        A problem with rates in Mbit/s and bandwidths in MHz.

    Raises:
        InputError: If a key has a bad value, the traffic matches no sector, a frequency is outside
            the radio model's range, or the problem would exceed a size limit.

    Warns:
        InputWarning: For each assumption that stands in for something that the files do not say.
    """
    scenario = Scenario.from_keywords(keys)
    cells = cells_of(match_sectors(sites, traffic)[0], scenario.radio)
    for assumption in assumptions_of(cells, traffic, scenario):
        warnings.warn(assumption, InputWarning, stacklevel=2)
    return draw_problem(cells, traffic, scenario)[0]


def draw_problem(cells: Cells, traffic: Traffic, scenario: Scenario) -> tuple[Problem, Background]:
    """`traffic` has a row for each id that the cells pool."""
    require_buildable(cells, traffic.volume.shape[1], scenario)
    counters, users_per_cell = counters_of(traffic, scenario.direction), scenario.users_per_cell
    wait_samples = scenario.wait_samples(traffic.step_s)
    samples = np.flatnonzero(np.isin(traffic.day_of_sample, traffic.days(scenario.day)))
    area = Area(cells.sites.positions_m, scenario.edge_m)
    people = populate(
        cells, scenario.radio, area, users_per_cell, scenario.indoor_share, scenario.seed
    )
    network = connect(
        cells, people, scenario.radio, scenario.direction, scenario.window_db, scenario.seed
    )
    routes = find_routes(network, scenario)
    mean_charge = routes.charge[routes.kind == OWN].reshape(len(cells), -1).mean(axis=1)
    demand = demand_of(cells, traffic, counters, mean_charge)
    problem = Problem(
        Users(people.cell, np.full(len(people.cell), 1 / users_per_cell)),
        routes,
        scenario.growth * demand.rates[:, samples],
        scenario.max_utilisation * cells.antennas.bandwidth_mhz,
        np.ones(len(cells)),
        cells.names,
        scenario.levers,
        scenario.minimise,
        wait_samples,
        scenario.deferrable_share,
    )
    members = tuple("+".join(own) for own in cells.members)
    return problem, Background(
        counters.basis,
        traffic.step_s,
        _places(cells, demand.measured_over_modelled),
        *_measured_peaks(cells, traffic, counters, samples),
        members=() if members == problem.cell_names else members,
        first_sample=int(samples[0]),
        start=traffic.start,
        clock_changes=traffic.clock_changes,
        floor_share=float((network.sinr[network.own_link] < LEAST_SINR).mean()),
        cells_without_area=int((~people.has_area).sum()),
    )


def require_buildable(cells: Cells, samples: int, scenario: Scenario) -> None:
    """Raise `InputError` for a network that is too large, or beyond the radio models."""
    require_few_cells(len(cells))
    require_few_users(len(cells), scenario.users_per_cell)
    advice = f"lower traffic.days, {FEWER_CELLS}, or for a file raise traffic.step_s"
    require_within(len(cells) * samples, MAX_CELL_SAMPLES, "samples in all cells", advice)
    relays = "relay" in levers_in(scenario.levers)
    least, most = PHONE_BANDS_GHZ if relays else STATION_BANDS_GHZ
    for name in (name for members in cells.members for name in members):
        mhz = sector.frequency_mhz if (sector := cells.sites.details.get(name)) else None
        if not least <= (ghz := mhz / 1000 if mhz else scenario.radio.frequency_ghz) <= most:
            advice = "leave its band out with select.where" if mhz else "change radio.frequency_ghz"
            raise InputError(
                f"cell {name!r} is at {ghz:g} GHz, but the path loss {'between phones ' * relays}"
                f"holds from {least:g} to {most:g} GHz; {advice}{', or do without relay' * relays}"
            )
    require_little_work(cells, scenario)


def _places(cells: Cells, measured_over_modelled: Floats | None) -> Places:
    unknown, degrees, antennas = (
        np.full(len(cells), np.nan),
        cells.sites.lon_lat_deg,
        cells.antennas,
    )
    x_m, y_m = cells.positions_m.T
    lon, lat = (unknown, unknown) if degrees is None else degrees[antennas.site].T
    ratio = unknown if measured_over_modelled is None else measured_over_modelled
    return Places(x_m, y_m, lon, lat, antennas.azimuth_deg, antennas.bandwidth_mhz, ratio)


def _measured_peaks(
    cells: Cells, traffic: Traffic, counters: Counters, samples: Ints
) -> tuple[MeasuredPeaks, tuple[str, ...]]:
    if counters.utilisation is None:
        return MeasuredPeaks.join([]), ()
    rows, cell, _ = member_rows(cells, traffic)
    utilisation = np.nan_to_num(counters.utilisation[rows][:, samples], nan=-1)
    peaks = MeasuredPeaks(cell, utilisation.max(axis=1), utilisation.argmax(axis=1))
    order = np.argsort(-peaks.utilisation, kind="stable")[: (peaks.utilisation >= 0).sum()]
    return peaks.take(order), tuple(traffic.cells[row] for row in rows[order])

"""What d2d has to assume about a user's files, in words."""

from collections.abc import Iterator

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.dimensioning.demand import TYPICAL_PEAK, counters_of, member_rows
from d2dcore.dimensioning.keys import Scenario, levers_in
from d2dcore.network.cells import Cells
from d2dcore.network.sites import Sector
from d2dcore.traffic import Traffic


def assumptions_of(cells: Cells, traffic: Traffic, scenario: Scenario) -> list[str]:
    """For a network whose sites and traffic are both the user's."""
    return [*about_sites(cells, scenario), *about_traffic(cells, traffic, scenario)]


def about_sites(cells: Cells, scenario: Scenario) -> Iterator[str]:
    radio, is_round = scenario.radio, np.isnan(cells.antennas.azimuth_deg)
    if is_round.any():
        which = "each site is" if is_round.all() else f"{is_round.sum():,} of the sites got"
        pooled = any(
            len(own) > 1 for own, flag in zip(cells.members, is_round, strict=True) if flag
        )
        yield (
            f"for lack of azimuths, {which} one cell that radiates all round"
            + "; pooling a site's sectors hides their own peaks" * pooled
        )
    details = cells.sites.details
    sectors = [details.get(name) or Sector(name, 0, 0) for own in cells.members for name in own]
    assumed = [
        f"{value} ({key}) for {'all' if count == len(sectors) else f'{count:,} of the'} "
        f"{len(sectors):,} ids"
        for field, value, key in (
            ("bandwidth_mhz", f"{radio.bandwidth_mhz:g} MHz of bandwidth", "radio.bandwidth_mhz"),
            ("frequency_mhz", f"{radio.frequency_ghz:g} GHz", "radio.frequency_ghz"),
            ("height_m", f"a height of {radio.usual_height_m:g} m", "radio.height_m"),
        )
        if (count := sum(getattr(sector, field) is None for sector in sectors))
    ]
    if assumed:
        yield f"assumed where no file says: {'; '.join(assumed)}"
    if len({sector.frequency_mhz for sector in sectors} - {None}) > 1:
        yield "a cell's carriers share its mean frequency, and cells interfere across all bands"


def about_traffic(cells: Cells, traffic: Traffic, scenario: Scenario) -> Iterator[str]:
    direction = scenario.direction
    counters = counters_of(traffic, direction)
    if counters.utilisation is not None:
        yield f"the load without levers is the measured PRB utilisation of the {direction}"
        yield from _hidden_peaks(cells, traffic, counters.utilisation, scenario)
        unknown = np.isnan(counters.utilisation) & (counters.volume > 0)
        if count := int(unknown[member_rows(cells, traffic)[0]].sum()):
            yield f"samples without PRB utilisation get theirs from their volume: {count:,}"
    elif getattr(traffic, direction) is None and traffic.direction != direction:
        told = "holds both directions" if traffic.direction else "names no direction"
        yield f"the traffic {told}, and all of it is taken as {direction}"
    elif not np.array_equal(counters.volume, traffic.volume):
        yield f"of the traffic, only the {direction} is used"
    if counters.basis == "volume":
        yield f"without PRB utilisation, the {direction}'s load follows from the radio model"
    if counters.basis == "scaled":
        holds = "the saving holds, but" if scenario.minimise == "peaks" else "the saving,"
        yield (
            f"the traffic has no unit, so it is scaled until the median cell peaks at "
            f"{TYPICAL_PEAK:.0%} of its bandwidth; {holds} MHz and counts of cells are invented "
            "until you set traffic.unit"
        )
    if "delay" in levers_in(scenario.levers) and scenario.day is not None:
        yield "nothing waits past the end of the day, so late peaks gain little from delay"
    waited_min = scenario.wait_samples(traffic.step_s) * traffic.step_s / 60
    if "delay" in levers_in(scenario.levers) and not np.isclose(waited_min, scenario.delay):
        yield f"delay={scenario.delay:g} is rounded down to whole samples, {waited_min:g} minutes"


def _hidden_peaks(
    cells: Cells, traffic: Traffic, utilisation: Floats, scenario: Scenario
) -> Iterator[str]:
    rows, cell, _ = member_rows(cells, traffic)
    samples = np.isin(traffic.day_of_sample, traffic.days(scenario.day))
    pooled = rows[np.bincount(cell)[cell] > 1]
    measured = np.nan_to_num(utilisation[pooled][:, samples])
    hours_over = (measured > scenario.max_utilisation).sum(axis=1) * traffic.step_s / 3600
    if over := np.count_nonzero(hours_over):
        yield (
            f"traffic is taken to move freely within a cell, though {over:,} of the "
            f"{len(pooled):,} pooled sectors and carriers are measured above "
            f"{scenario.max_utilisation:.0%} today, up to {measured.max():.1%}, and "
            f"{traffic.cells[pooled[hours_over.argmax()]]!r} for {hours_over.max():g} h in all; "
            "sectors.csv lists them"
        )

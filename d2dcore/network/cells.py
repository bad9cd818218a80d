"""The cells of a network: each sector that has a direction, and each site's others as one."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.network.radio import CellularRadio
from d2dcore.network.sites import Sector, Sites

SAME_DIRECTION_DEG = 15.0
"""Antennas of one site that point this close to each other are carriers of one sector."""
THREE_SECTORS_DEG = (60.0, 180.0, 300.0)
"""Those of TR 38.901, clause 7.8.1, clockwise from north."""
LOWEST_M = 2.0


@dataclass(frozen=True, eq=False)
class Antennas(Columns):
    """A row for each cell, in the order of the sites."""

    site: Ints
    azimuth_deg: Floats
    """Clockwise from north; NaN for a cell that radiates all round."""
    height_m: Floats
    frequency_ghz: Floats
    """The geometric mean over the cell's spectrum."""
    bandwidth_mhz: Floats
    """Of all its carriers together."""

    whole = ("site",)


@dataclass(frozen=True, eq=False)
class Cells:
    sites: Sites
    antennas: Antennas
    members: tuple[tuple[str, ...], ...]
    """For each cell, the ids in the user's files that it pools."""
    member_mhz: tuple[tuple[float, ...], ...]
    """Their bandwidths."""

    def __len__(self) -> int:
        return len(self.members)

    @property
    def names(self) -> tuple[str, ...]:
        """The ids joined by `+`; for several of a named site, that name and any azimuth."""
        joined = ["+".join(members) for members in self.members]
        short = [self._site_name(cell) or joined[cell] for cell in range(len(self))]
        count = Counter(short)
        return tuple(name if count[name] == 1 else joined[at] for at, name in enumerate(short))

    def _site_name(self, cell: int) -> str | None:
        details, azimuth_deg = self.sites.details, self.antennas.azimuth_deg[cell]
        sites = {details[name].site if name in details else None for name in self.members[cell]}
        if len(self.members[cell]) == 1 or len(sites) > 1 or not (site := sites.pop()):
            return None
        return site if math.isnan(azimuth_deg) else f"{site} at {azimuth_deg:.0f}°"

    @property
    def positions_m(self) -> Floats:
        return self.sites.positions_m[self.antennas.site]


def cells_of(sites: Sites, radio: CellularRadio) -> Cells:
    """By what `sites.details` says of each sector, and by `radio` where it says nothing."""
    rows, members, member_mhz = [], [], []
    for site, names in enumerate(sites.sectors):
        sectors = [sites.details.get(name) or Sector(name, 0.0, 0.0) for name in names]
        for azimuth_deg, carriers in _by_direction(sectors):
            mhz = [each.bandwidth_mhz or radio.bandwidth_mhz for each in carriers]
            ghz = [(each.frequency_mhz or 0) / 1000 or radio.frequency_ghz for each in carriers]
            heights_m = [each.height_m for each in carriers if each.height_m]
            height_m = math.fsum(heights_m) / len(heights_m) if heights_m else radio.usual_height_m
            rows.append(
                (site, azimuth_deg, max(height_m, LOWEST_M), _mean_ghz(ghz, mhz), math.fsum(mhz))
            )
            members.append(tuple(each.name for each in carriers))
            member_mhz.append(tuple(mhz))
    return Cells(sites, Antennas(*np.transpose(rows)), tuple(members), tuple(member_mhz))


def with_three_sectors(sites: Sites) -> Sites:
    """The site `c0` gets the sectors `c0-1` to `c0-3`."""
    groups = [
        [
            Sector(f"{name}-{number}", east_m, north_m, name, azimuth_deg=azimuth_deg)
            for number, azimuth_deg in enumerate(THREE_SECTORS_DEG, 1)
        ]
        for name, (east_m, north_m) in zip(sites.names, sites.positions_m.tolist(), strict=True)
    ]
    return Sites(
        tuple(tuple(sector.name for sector in group) for group in groups),
        sites.positions_m,
        details={sector.name: sector for group in groups for sector in group},
    )


def _by_direction(sectors: Sequence[Sector]) -> list[tuple[float, list[Sector]]]:
    aimed = [(each.azimuth_deg, each) for each in sectors if each.azimuth_deg is not None]
    aimed.sort(key=lambda pair: pair[0])
    if len(aimed) > 1:
        # Starting after the widest gap keeps 355 and 5 degrees together.
        gaps = np.diff([angle for angle, _ in aimed], prepend=aimed[-1][0] - 360)
        first = int(gaps.argmax())
        aimed = aimed[first:] + [(angle + 360, each) for angle, each in aimed[:first]]
    groups: list[list[tuple[float, Sector]]] = []
    for angle, sector in aimed:
        if not groups or angle - groups[-1][0][0] > SAME_DIRECTION_DEG:
            groups.append([])
        groups[-1].append((angle, sector))
    found = [((own[0][0] + own[-1][0]) / 2 % 360, [each for _, each in own]) for own in groups]
    others = [each for each in sectors if each.azimuth_deg is None]
    return sorted(found, key=lambda pair: pair[0]) + [(math.nan, others)] * bool(others)


def _mean_ghz(ghz: list[float], mhz: list[float]) -> float:
    if len(set(ghz)) == 1:
        return ghz[0]
    logs = (width * math.log(each) for each, width in zip(ghz, mhz, strict=True))
    return math.exp(math.fsum(logs) / math.fsum(mhz))

"""Joining traffic to sites by the names of sectors."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence

from d2dcore.errors import InputError, InputWarning
from d2dcore.network.sites import Sites, project, sites_of
from d2dcore.traffic.trace import FlowTrace, Traffic


def match_traffic(sites: Sites, traffic: Traffic) -> tuple[Sites, Traffic]:
    """The sites that have traffic, and their sectors' traffic summed, in the same order."""
    if traffic.cells == sites.names:
        return sites, traffic
    matched = _measured(sites, traffic.cells)
    return matched, traffic.pooled(matched.sectors)


def match_sectors(sites: Sites, traffic: Traffic) -> tuple[Sites, Traffic]:
    """The sites cut to the sectors that have traffic, which is not pooled."""
    matched, listed = _measured(sites, traffic.cells), set(traffic.cells)
    groups = [group for group in _by_position(sites) if not listed.isdisjoint(group)]
    _warn_left_out(
        "sectors with no traffic, and their bandwidth; others take their ground unless the traffic "
        "file lists them with 0",
        (name for group in groups for name in group if name not in listed),
    )
    return matched, traffic


def match_flows(sites: Sites, trace: FlowTrace) -> tuple[Sites, FlowTrace]:
    """The sites that have flows, and the flows that have a site."""
    matched = _measured(sites, trace.cells)
    return matched, trace.pooled(matched.sectors)


def _measured(sites: Sites, cells: tuple[str, ...]) -> Sites:
    """The sites, cut to the sectors that are among `cells`.

    A site without a single sample is unmeasured, not idle: kept, it would lend free capacity.
    """
    listed, known = set(cells), {name for sectors in sites.sectors for name in sectors}
    measured = [tuple(name for name in sectors if name in listed) for sectors in sites.sectors]
    kept = [site for site, sectors in enumerate(measured) if sectors]
    if not kept:
        raise InputError(
            f"no cell of the traffic ({_examples(cells)}) "
            f"is among the sites ({_examples(known)}); topology.cell_column picks other ids"
        )
    _warn_left_out("cells with traffic but no site", listed - known)
    unmeasured = ("+".join(group) for group in _by_position(sites) if listed.isdisjoint(group))
    _warn_left_out("sites with no traffic", unmeasured)
    # Placed and projected again, so that what is left out moves neither a site nor the centre.
    if sites.details:
        groups = [[sites.details[name] for name in measured[site]] for site in kept]
        return sites_of(groups, degrees=sites.lon_lat_deg is not None)
    degrees = None if sites.lon_lat_deg is None else sites.lon_lat_deg[kept]
    positions_m = sites.positions_m[kept] if degrees is None else project(degrees)
    return Sites(tuple(measured[site] for site in kept), positions_m, degrees)


def _by_position(sites: Sites) -> Iterable[Sequence[str]]:
    """The sectors at each of the file's own positions, of which a site may have several."""
    groups = defaultdict(list)
    for name, sector in sorted(sites.details.items()):
        groups[sector.east, sector.north].append(name)
    return groups.values() if groups else sites.sectors


def _warn_left_out(what: str, names: Iterable[str]) -> None:
    if names := list(names):
        message = f"left out {what}: {len(names):,}, such as {_examples(names)}"
        warnings.warn(message, InputWarning, stacklevel=3)


def _examples(names: Iterable[str]) -> str:
    return ", ".join(repr(name) for name in sorted(names)[:3])

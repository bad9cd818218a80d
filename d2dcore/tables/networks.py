"""Sites and traffic as the sections `topology`, `traffic` and `select` name them."""

from dataclasses import replace

from d2dcore.errors import InputError
from d2dcore.network import Sites, generate_sites
from d2dcore.tables.keys import ReadOptions, Selection
from d2dcore.tables.sites import read_sites
from d2dcore.tables.sources import SiteSource, TrafficSource
from d2dcore.tables.traffic import read_traffic
from d2dcore.traffic import Traffic
from d2dcore.traffic.matching import match_traffic


def sites_from_file(topology: SiteSource, select: Selection) -> Sites | None:
    """None for a generated topology."""
    return read_sites(topology.path, ReadOptions.of(topology, select)) if topology.path else None


def network_from_files(
    topology: SiteSource, source: TrafficSource, select: Selection
) -> tuple[Sites | None, Traffic | None]:
    """With sites, both cut to the cells that they share; without, the busiest cell first."""
    sites = sites_from_file(topology, select)
    if not source.path:
        return sites, None
    traffic = read_traffic(source.path, ReadOptions.of(source, select))
    if sites is None:
        return None, traffic.by_total_volume()
    try:
        return match_traffic(sites, traffic)
    except InputError as error:
        raise InputError(f"{source.path}: {error}") from None


def sites_for(names: tuple[str, ...], topology: str, spacing_m: float, seed: int) -> Sites:
    """Generated positions for the cells of a file that gives none."""
    sites = generate_sites(topology, len(names), spacing_m=spacing_m, seed=seed)
    return replace(sites, sectors=tuple((name,) for name in names))

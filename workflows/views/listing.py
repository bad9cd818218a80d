"""A table of the report."""

from typing import NamedTuple


class Listing(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    has_prose: bool = False
    """If so, it is set flush left and cannot be sorted."""
    repeats_the_map: bool = False
    """If so, it is shown only where scripts are off and the map's own list cannot be."""

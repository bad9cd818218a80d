"""What the user's files say of a network besides its problem: degrees, a clock and a unit."""

from dataclasses import dataclass

from d2dcore.arrays import Floats
from d2dcore.traffic.timekeeping import ClockChanges


@dataclass(frozen=True, eq=False)
class Background:
    """None stands for what the files do not say."""

    lon_lat_deg: Floats | None = None
    """[cell, 2]"""
    start: str | None = None
    """When slot 0 began, in ISO 8601 and by the traffic file's own clock."""
    mhz_per_unit: float | None = None
    """The bandwidth of a load of 1, which is a volume over a rate in bit/s/Hz within one slot."""
    clock_changes: ClockChanges = ()

"""Reading users' files."""

from d2dcore.tables.sites import read_sites
from d2dcore.tables.traffic import read_traffic

__all__ = ["read_sites", "read_traffic"]

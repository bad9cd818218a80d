from .flows import read_flows
from .keys import ReadOptions
from .sites import read_sites
from .traffic import read_traffic

__all__ = ["ReadOptions", "read_flows", "read_sites", "read_traffic"]

from .sites import Sites
from .topologies import generate_sites

__all__ = ["Sites", "generate_sites"]

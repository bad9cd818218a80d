"""Sites, users, radio models and regions."""

from d2dcore.network.sites import Sites
from d2dcore.network.topologies import generate_sites

__all__ = ["Sites", "generate_sites"]

"""Synthetic and traced traffic."""

from d2dcore.traffic.synthetic import generate_traffic
from d2dcore.traffic.trace import Traffic

__all__ = ["Traffic", "generate_traffic"]

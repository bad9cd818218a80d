from .monitor import Monitor
from .own_methods import Options
from .stopping import Progress

__all__ = ["Monitor", "Options", "Progress"]

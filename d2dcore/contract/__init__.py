"""What every study is made of: keys, methods, metrics, a stop rule and an outcome.

Nothing heavy is imported here or in a study's declarations, so a bad key is refused at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""How two nodes are connected through a whole graph. `docs/api.md` is the guide.

`__init__.pyi` lists the public names, and everything else may change. They are imported on first
use, so that the command line starts quickly.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

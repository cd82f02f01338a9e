"""Simulation and design of finned-tube air coils and the DX systems around them.

The public names are those in ``__init__.pyi``. Each loads on first use, so that the command line
starts quickly. Everything else in the package is private.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""Lumped and closed-form methods, for quick checks and as references for the detailed model.

The public names are those in ``__init__.pyi``. Each loads on first use: a rating needs few of them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

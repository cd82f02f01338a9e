"""A cheaper first import of SciPy."""

import importlib
from types import ModuleType
from typing import Any

# NumPy imports these on first use, and SciPy's sparse matrices have no use for them.
_SPARE = ("char", "ctypeslib", "f2py", "ma", "polynomial", "rec", "strings", "testing")


class _StandIn(ModuleType):
    """Imports the module that it is named for once anything is asked of it."""

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self.__name__), name)


def import_scipy() -> None:
    """SciPy copies every name of NumPy, which imports them all. Let it copy stand-ins instead.

    NumPy is left as it was, and a stand-in that was copied serves as its module does.
    """
    names = vars(importlib.import_module("numpy"))
    stand_ins = {name: _StandIn(f"numpy.{name}") for name in _SPARE if name not in names}
    names.update(stand_ins)
    try:
        importlib.import_module("scipy.sparse")
    finally:
        for name, stand_in in stand_ins.items():
            if names[name] is stand_in:
                del names[name]

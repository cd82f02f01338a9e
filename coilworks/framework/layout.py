"""The slots of a component's quantities, and the values that may be put in them."""

import math
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from coilworks.errors import InputError
from coilworks.framework.declarations import Ambient, Declaration, Parameter
from coilworks.framework.quantity import Floats, PortDeclaration, members_of
from coilworks.units import to_si, with_unit
from coilworks.units.notes import Noted


class Layout:
    """The slots of one instance of a component class: its own quantities, then its ports'."""

    def __init__(self, kind: type) -> None:
        self.declarations: dict[str, Declaration] = dict(members_of(kind, Declaration))
        self.ports: dict[str, PortDeclaration] = members_of(kind, PortDeclaration)
        self.port_columns: dict[str, slice] = {}
        for port_name, port in self.ports.items():
            first = len(self.declarations)
            for name, declaration in members_of(port.kind, Declaration).items():
                self.declarations[f"{port_name}.{name}"] = declaration
            self.port_columns[port_name] = slice(first, len(self.declarations))
        self.names = list(self.declarations)
        self.columns = {name: column for column, name in enumerate(self.names)}
        self.defaults = np.array(
            [
                each.default if isinstance(each, Parameter) and each.default is not None else np.nan
                for each in self.declarations.values()
            ]
        )


layout_of: Callable[[type], Layout] = cache(Layout)


class _SlotCounter:
    def __init__(self) -> None:
        self._next = 0
        self._lock = threading.Lock()

    def take(self, count: int) -> int:
        with self._lock:
            first, self._next = self._next, self._next + count
        return first


SLOTS = _SlotCounter()


def si_values(value: Any, declaration: Declaration, field: str) -> Floats:
    """A number, a string with a unit or an array of those, in SI and within its bounds."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
        converted = value.astype(float)
    elif isinstance(value, list | tuple):
        converted = np.array([si_values(each, declaration, field) for each in value])
    else:
        number = to_si(value, declaration.unit, field=field)
        if isinstance(number, Noted) and not isinstance(declaration, Ambient):
            number.warn(field)
        converted = np.asarray(number)
        if math.isfinite(number) and declaration.lower <= number <= declaration.upper:
            return converted
    valid = np.isfinite(converted) & (converted >= declaration.lower)
    if not (valid & (converted <= declaration.upper)).all():
        raise InputError(
            f"{field} = {value!r} is out of range. Give a finite value from "
            f"{declaration.lower:g} to {with_unit(declaration.upper, declaration.unit)}."
        )
    return converted

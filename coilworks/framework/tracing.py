"""Reads a component's equations once, with symbols in place of its quantities."""

from collections.abc import Hashable, Mapping
from functools import cache
from typing import Any

import casadi
import numpy as np

from coilworks.errors import StructureError
from coilworks.framework.component import Component, layout_of
from coilworks.framework.declarations import Declaration, Medium, Output
from coilworks.framework.quantity import Flags, Port, PortDeclaration
from coilworks.framework.smoothing import Expr


class Trace:
    """The residuals, outputs and checks of one kind of instance, over a vector of its slots."""

    def __init__(self, component: Component, media: Mapping[str, Any]) -> None:
        layout = layout_of(type(component))
        self.name = type(component).__name__
        self.symbols = casadi.SX.sym("slot", len(layout.names))
        elements = casadi.vertsplit(self.symbols) if layout.names else []
        stand_in = _stand_in(component, dict(zip(layout.names, elements, strict=True)) | {**media})

        pairs = [_checked_pair(pair, self.name) for pair in stand_in.equations()]
        self.output_columns = [
            column
            for column, declaration in enumerate(layout.declarations.values())
            if isinstance(declaration, Output)
        ]
        outputs = [getattr(stand_in, layout.names[column]) for column in self.output_columns]
        self.checks = list(stand_in.checks())
        self.attributes_read = tuple(sorted(stand_in._read))

        column_of = {element.element_hash(): column for column, element in enumerate(elements)}
        # For each equation, the column of the variable on its left, or -1.
        self.leading_columns = [
            column_of.get(left.element_hash(), -1) if isinstance(left, casadi.SX) else -1
            for left, _ in pairs
        ]
        self.residuals = _column([left - right for left, right in pairs])
        self.outputs = _column(outputs)
        self.excesses = _column([check.excess for check in self.checks])
        uses = _dependencies(self.name, self.symbols, casadi.vertcat(self.residuals, self.outputs))
        self.equation_uses, self.output_uses = uses[: len(pairs)], uses[len(pairs) :]
        self.kernels: dict[Hashable, Any] = {}


class TraceLibrary:
    """Finds the trace for a component, reading its equations only when they may be new.

    A trace is filed under the attributes that the equations actually read, so two coils that
    differ only in their circuiting share all their kernels.
    """

    def __init__(self) -> None:
        self._traces: dict[type, dict[tuple[str, ...], dict[Hashable, Trace]]] = {}

    def trace(self, component: Component, media: Mapping[str, Any]) -> Trace:
        filed = self._traces.setdefault(type(component), {})
        for attributes, traces in list(filed.items()):
            if found := traces.get(_signature(component, attributes, media)):
                return found
        trace = Trace(component, media)
        traces = filed.setdefault(trace.attributes_read, {})
        traces[_signature(component, trace.attributes_read, media)] = trace
        if len(traces) > _MOST_TRACES:
            traces.pop(next(iter(traces)), None)
        return trace


# A segment's trace and kernels take some megabytes.
_MOST_TRACES = 64
SHARED_TRACES = TraceLibrary()


def _signature(
    component: Component, attributes: tuple[str, ...], media: Mapping[str, Any]
) -> Hashable:
    return tuple(_frozen(getattr(component, name, None)) for name in attributes), *media.values()


def _frozen(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, list | tuple):
        return tuple(map(_frozen, value))
    if isinstance(value, dict):
        return tuple((key, _frozen(each)) for key, each in value.items())
    try:
        hash(value)
    except TypeError:
        return object()  # Equal to nothing, so the trace is not shared.
    return type(value), value


def _stand_in(component: Component, symbols: dict[str, Any]) -> Any:
    stand_in: Any = object.__new__(_stand_in_class(type(component)))
    vars(stand_in).update(_original=component, _symbols=symbols, _read=set(), _results={})
    return stand_in


@cache
def _stand_in_class(kind: type) -> type:
    """A subclass whose quantities are symbols, and which notes the attributes read from it."""

    def read(self: Any, name: str) -> Any:
        own = object.__getattribute__(self, "__dict__")
        if name not in own and not name.startswith("__"):
            original = own["_original"]
            if name in vars(original):
                own["_read"].add(name)
                return getattr(original, name)
            if isinstance(getattr(kind, name, None), bool | int | float | str | tuple):
                own["_read"].add(name)  # Another instance may override this class default.
        return object.__getattribute__(self, name)

    def member(self: Any, declaration: Declaration) -> Any:
        if not isinstance(declaration, Output):
            return self._symbols[declaration.name]
        if declaration.name not in self._results:
            self._results[declaration.name] = declaration.formula(self)
        return self._results[declaration.name]

    def port(self: Any, declaration: PortDeclaration) -> Port:
        symbols = {
            name: self._symbols[f"{declaration.name}.{name}"] for name in declaration.kind.columns
        }
        return declaration.kind(np.empty(0, int), is_inlet=declaration.is_inlet, symbols=symbols)

    return type(
        kind.__name__, (kind,), {"__getattribute__": read, "_member": member, "_port": port}
    )


def medium_columns(component: Component) -> dict[str, int]:
    layout = layout_of(type(component))
    return {
        name: layout.columns[name]
        for name, declaration in layout.declarations.items()
        if isinstance(declaration, Medium)
    }


def _checked_pair(pair: Any, name: str) -> tuple[Expr, Expr]:
    if not isinstance(pair, tuple) or len(pair) != 2:
        raise StructureError(
            f"{name}.equations() yielded {pair!r}. Yield each equation as a pair: left, right."
        )
    return pair[0], pair[1]


def _column(expressions: list[Expr]) -> Any:
    return casadi.densify(casadi.vertcat(casadi.SX(0, 1), *expressions))


def _dependencies(name: str, symbols: Any, expressions: Any) -> Flags:
    """Which slots each expression reads."""
    uses = np.zeros((expressions.numel(), symbols.numel()), bool)
    if uses.size:
        try:
            function = casadi.Function("uses", [symbols], [expressions])
        except RuntimeError as error:
            raise StructureError(
                f"The equations of {name} use a symbol that it does not declare. Declare it as a "
                "Parameter or a Variable."
            ) from error
        rows, columns = function.jac_sparsity(0, 0).get_triplet()
        uses[rows, columns] = True
    return uses

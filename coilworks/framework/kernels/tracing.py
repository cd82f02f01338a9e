"""Reads a component's equations once, with symbols in place of its quantities."""

import threading
from collections.abc import Hashable, Mapping
from functools import cache
from typing import Any

import casadi
import numpy as np

from coilworks.errors import StructureError
from coilworks.framework.balances import implied_balances
from coilworks.framework.component import Component
from coilworks.framework.declarations import Check, Declaration, Medium, Output
from coilworks.framework.expressions import symbolic
from coilworks.framework.kernels.batch_call import BatchCall
from coilworks.framework.kernels.bundles import Bundle, keep, recall
from coilworks.framework.kernels.compiler import Library
from coilworks.framework.layout import layout_of
from coilworks.framework.quantity import Floats, Port, PortDeclaration, slot_symbols
from coilworks.framework.smoothing import Expr

TRACING = threading.RLock()
"""Held while a trace or a kernel is found or made, so that all threads get the same one."""


class Trace:
    """The residuals, outputs and checks of one kind of instance, over a vector of its slots.

    Args:
        bundle: What ``_read_equations`` returns.
        key: What it is filed under in the cache, or None.
    """

    def __init__(self, bundle: Bundle, key: Hashable) -> None:
        self.bundle, self.key = bundle, key
        data = bundle.data
        self.output_columns: list[int] = data["output_columns"]
        # For each equation, the column of the variable on its left, or -1.
        self.leading_columns: list[int] = data["leading_columns"]
        self.foreign_slots = np.array(data["foreign_slots"], np.intp)
        """Quantities of other components that the equations use. They follow its own slots."""
        self.balances: list[tuple[int, list[str]]] = data["balances"]
        """Each mass balance that the equations imply: one that it needs, and its ports."""
        self.checks = [Check(None, **each) for each in data["checks"]]
        count = len(self.leading_columns)
        uses = np.zeros((count + len(self.output_columns), data["slots"]), bool)
        uses[tuple(np.array(each, np.intp) for each in data["uses"])] = True
        self.equation_uses, self.output_uses = uses[:count], uses[count:]
        self.library = Library(bundle, ("report",), data["operations"])
        """Holds ``report(slots) -> (outputs, excesses)``."""
        self.kernels: dict[Hashable, Any] = {}

    def without(self, equation: int) -> "Trace":
        """The same trace less one equation."""
        data, whole = self.bundle.data, self.bundle["equations"]
        symbols = casadi.SX.sym("slot", data["slots"])
        residuals, outputs = whole.call([symbols])
        kept = [each for each in range(residuals.numel()) if each != equation]
        residuals = column([residuals[each] for each in kept])
        functions = {name: self.bundle[name] for name in self.bundle.names}
        functions["equations"] = casadi.Function("equations", [symbols], [residuals, outputs])
        changes = {
            "leading_columns": [self.leading_columns[each] for each in kept],
            "uses": _uses(residuals, outputs, symbols),
            "balances": [
                (n - (n > equation), ports) for n, ports in self.balances if n != equation
            ],
        }
        return Trace(Bundle(functions, data | changes), None)

    def outputs(self, slots: Floats) -> list[float]:
        """The outputs of one instance."""
        self.library.refresh()
        outputs, excesses = np.empty(len(self.output_columns)), np.empty(len(self.checks))
        BatchCall(self.library, "report", [slots.reshape(1, -1)], [outputs, excesses])()
        return list(outputs.tolist())

    def shown(self, check: int, slots: Floats) -> dict[str, float]:
        """The figures that the message of a check quotes, for one instance."""
        offset = sum(len(each.shown) for each in self.checks[:check])
        figures = self.bundle["shown"].call([slots.tolist()])[0].nonzeros()[offset:]
        return dict(zip(self.checks[check].shown, figures, strict=False))


def _read_equations(component: Component, media: Mapping[str, Any]) -> Bundle:
    layout, name = layout_of(type(component)), type(component).__name__
    symbols = casadi.SX.sym("slot", len(layout.names))
    elements = casadi.vertsplit(symbols)
    twin = _twin(component, dict(zip(layout.names, elements, strict=True)) | {**media})
    pairs = [_checked_pair(pair, name) for pair in twin.equations()]
    output_columns = [
        index for index, each in enumerate(layout.declarations.values()) if isinstance(each, Output)
    ]
    outputs = column([getattr(twin, layout.names[index]) for index in output_columns])
    checks = list(twin.checks())
    found = [
        column([left - right for left, right in pairs]),
        outputs,
        column([check.excess for check in checks]),
        column([value for check in checks for value in check.shown.values()]),
    ]
    borrowed, slots = slot_symbols(casadi.vertcat(*found))
    foreign = {slot: casadi.SX.sym("foreign") for slot in slots}
    if foreign:
        found = casadi.substitute(found, borrowed, [foreign[slot] for slot in slots])
        symbols = casadi.vertcat(symbols, *foreign.values())
    residuals, outputs, excesses, shown = casadi.cse(found)
    try:
        functions = [
            casadi.Function("equations", [symbols], [residuals, outputs]),
            casadi.Function("report", [symbols], [outputs, excesses]),
            casadi.Function("shown", [symbols], [shown]),
        ]
    except RuntimeError as error:
        raise StructureError(
            f"The equations of {name} use a symbol that it does not declare. Declare it as a "
            "Parameter or a Variable."
        ) from error
    column_of = {element.element_hash(): index for index, element in enumerate(elements)}
    data = {
        "slots": symbols.numel(),
        "foreign_slots": list(foreign),
        "balances": [] if component.is_repeatable() else implied_balances(functions[0], layout),
        "attributes": sorted(twin._read),
        "output_columns": output_columns,
        "leading_columns": [
            column_of.get(left.element_hash(), -1) if isinstance(left, casadi.SX) else -1
            for left, _ in pairs
        ],
        "checks": [
            {
                "message": c.message,
                "shown": dict.fromkeys(c.shown),
                "fatal": c.fatal,
                "topic": c.topic,
            }
            for c in checks
        ],
        "uses": _uses(residuals, outputs, symbols),
        "operations": functions[1].n_instructions(),
    }
    return Bundle({each.name(): each for each in functions}, data)


def _uses(residuals: Any, outputs: Any, symbols: Any) -> Any:
    return casadi.jacobian_sparsity(casadi.vertcat(residuals, outputs), symbols).get_triplet()


class TraceLibrary:
    """Finds the trace for a component, reading its equations only when they may be new.

    A trace is filed under the attributes that the equations actually read, so two coils that
    differ only in their circuiting share all their kernels.

    Args:
        persistent: Whether traces also go to the cache on disk.
    """

    def __init__(self, persistent: bool = False) -> None:
        self._persistent = persistent
        self._attribute_lists: dict[type, list[list[str]]] = {}
        self._traces: dict[Hashable, Trace] = {}

    def trace(self, component: Component, media: Mapping[str, Any]) -> Trace:
        with TRACING:
            return self._find(component, media)

    def _find(self, component: Component, media: Mapping[str, Any]) -> Trace:
        kind = type(component)
        if kind not in self._attribute_lists:
            index = recall(kind) if self._persistent else None
            self._attribute_lists[kind] = index.data["lists"] if index else []
        lists = self._attribute_lists[kind]
        keys = [_signature(component, attributes, media) for attributes in lists]
        for key in keys:
            if key in self._traces:
                self._traces[key] = self._traces.pop(key)  # The last used is the last dropped.
                return self._traces[key]
        for key in keys if self._persistent else ():
            if bundle := recall(key):
                return self._file(key, bundle)

        bundle = _read_equations(component, media)
        attributes = bundle.data["attributes"]
        key = _signature(component, attributes, media)
        is_new = attributes not in lists
        lists += [attributes] * is_new
        if self._persistent:
            keep(key, bundle)
            if is_new:
                keep(kind, Bundle({}, {"lists": lists}))
        return self._file(key, bundle)

    def _file(self, key: Hashable, bundle: Bundle) -> Trace:
        trace = self._traces[key] = Trace(bundle, key if self._persistent else None)
        if len(self._traces) > _MOST_TRACES:
            del self._traces[next(iter(self._traces))]
        return trace


# A segment's trace and kernels take some megabytes.
_MOST_TRACES = 200
SHARED_TRACES = TraceLibrary(persistent=True)


def _signature(component: Component, attributes: list[str], media: Mapping[str, Any]) -> Hashable:
    values = tuple((name, _frozen(getattr(component, name, None))) for name in attributes)
    return type(component), values, *media.values()


def _frozen(value: Any) -> Any:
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


def _twin(component: Component, symbols: dict[str, Any]) -> Any:
    kind: Any = type(component)
    twin: Any = object.__new__(_twin_class(kind))
    vars(twin).update(_original=component, _symbols=symbols, _read=set(), _handles={})
    return twin


@cache
def _twin_class(kind: Any) -> type:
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
        if isinstance(declaration, Output):
            return declaration.formula(self)
        return self._symbols[declaration.name]

    def port(self: Any, declaration: PortDeclaration) -> Port:
        symbols = {
            name: self._symbols[f"{declaration.name}.{name}"] for name in declaration.kind.columns
        }
        return declaration.kind(np.empty(0, int), is_inlet=declaration.is_inlet, symbols=symbols)

    return type(
        kind.__name__, (kind,), {"__getattribute__": read, "_member": member, "_port": port}
    )


def medium_columns(component: Component) -> dict[str, int]:
    kind: Any = type(component)
    return _medium_columns(kind)


@cache
def _medium_columns(kind: Any) -> dict[str, int]:
    layout = layout_of(kind)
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
    return symbolic(pair[0]), symbolic(pair[1])


def column(expressions: list[Expr]) -> Any:
    """A dense column of SX, however few or plain its elements."""
    return casadi.densify(casadi.vertcat(casadi.SX(0, 1), *map(symbolic, expressions)))

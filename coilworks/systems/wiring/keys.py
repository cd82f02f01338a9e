"""The keys of a network, such as "evaporator.air_out.dry_bulb", and the quantity behind each."""

import ast
import difflib
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import casadi

from coilworks.components.coil.parameters import DesignParameter
from coilworks.components.ports import AirPort, FluidPort
from coilworks.components.states import AirSource, AirState, FluidState, Gauge
from coilworks.errors import InputError
from coilworks.framework.component import Component
from coilworks.framework.declarations import Declaration, Medium, Output, Total
from coilworks.framework.expressions import FUNCTIONS, Expression, Term, combine
from coilworks.framework.layout import layout_of
from coilworks.framework.passages import named_ports
from coilworks.framework.quantity import Port, Quantity, members_of
from coilworks.inputs.keys import is_arithmetic, tidy_key
from coilworks.inputs.problems import listed
from coilworks.systems.results.records import json_key
from coilworks.units import quoted

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_LONGEST_EXPRESSION = 2000
WHOLE_NUMBERS = {"rows", "tube.fin_count", "tube.ports", "fins.slit_count"}
"""The keys of a coil that change its structure."""


def prefixed(prefix: str, quantities: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{prefix}.{key}": quantity for key, quantity in quantities.items()}


def results_of(component: Component) -> dict[str, Quantity]:
    """A component's outputs; for a gauge, its state as well."""
    is_gauge = isinstance(component, Gauge)
    return {
        name: getattr(component, name)
        for name, each in members_of(type(component), Declaration).items()
        if isinstance(each, Output | Total) or (is_gauge and not isinstance(each, Medium))
    }


def own_quantities(component: Component) -> dict[str, Term]:
    """Those that it declares, and those of its parts that it has given a name of its own."""
    declared = members_of(type(component), Declaration)
    found: dict[str, Term] = {
        name: getattr(component, name)
        for name, each in declared.items()
        if not isinstance(each, Medium)
    }
    named = vars(component).items()
    return found | {name: each for name, each in named if isinstance(each, Term) and name[0] != "_"}


def figure_of(component: Component, name: str, unit: str) -> Term | None:
    """A component's quantity of this name and unit, summed if the component is an array."""
    found = getattr(component, name, None)
    if not isinstance(found, Term) or found.unit != unit:
        return None
    return found.sum() if found.shape else found


def gauges_of(component: Component) -> dict[str, Gauge]:
    named = vars(component).items()
    return {
        n: each for n, each in named if isinstance(each, Gauge) and not each.shape and n[0] != "_"
    }


keys_in: Callable[[Any], frozenset[str]] = cache(lambda kind: frozenset(kind.value_keys()))
"""Those of a type of design, which knows nothing of the other type's dimensions."""


def keys_of(component: Component) -> dict[str, Term]:
    """Its quantities by the keys of its table and of its results, and those of its gauges."""
    found, design = own_quantities(component), getattr(component, "design", None)
    for name, each in members_of(type(component), DesignParameter).items():
        quantity = found.pop(name)
        if each.key not in WHOLE_NUMBERS and (design is None or each.key in keys_in(type(design))):
            found[each.key] = quantity
    if isinstance(component, AirSource):
        found["mass_flow"] = component.dry_air_flow
    for name, gauge in gauges_of(component).items():
        found |= prefixed(name, own_quantities(gauge))
    return found


def member(component: Component, key: str, medium_of: Callable[[Quantity], Any]) -> Term | None:
    """The quantity for a key within a component. At a port it may be any figure of a gauge."""
    if key in layout_of(type(component)).columns and key != "fluid" and "." not in key:
        declared: Term = getattr(component, key)
        return declared
    found = {name.lower(): each for name, each in keys_of(component).items()}.get(key)
    if found is not None:
        return found
    head, _, last = key.rpartition(".")
    if port := named_ports(component).get(head):
        return at_port(port, last, medium_of)
    head, _, rest = key.partition(".")
    part = vars(component).get(head) if rest and head[:1] != "_" else None
    return member(part, rest, medium_of) if isinstance(part, Component) else None


def at_port(port: Port, name: str, medium_of: Callable[[Quantity], Any]) -> Term | None:
    names = [each for each in port.columns if each != "fluid"]
    if name in names:
        found: Term = getattr(port, name)
        return found
    gauge = (
        FluidState
        if isinstance(port, FluidPort)
        else AirState
        if isinstance(port, AirPort)
        else None
    )
    declared = members_of(gauge, Output).get(name) if gauge else None
    if declared is None:
        return None
    fluid = medium_of(port.fluid) if isinstance(port, FluidPort) else None
    operands = (getattr(port, each) for each in names)
    return Expression(PortFigure(declared, tuple(names), fluid), *operands, unit=declared.unit)


class PortFigure:
    """A gauge's output as a function of the quantities of a port, so that it needs no gauge."""

    def __init__(self, declared: Output, names: tuple[str, ...], fluid: Any) -> None:
        self.__name__, self._declared, self._names, self._fluid = (
            declared.name,
            declared,
            names,
            fluid,
        )

    def __call__(self, *values: Any) -> Any:
        state = _State(dict(zip(self._names, values, strict=True), fluid=self._fluid))
        return self._declared.formula(state)

    def __hash__(self) -> int:
        return hash(self._declared)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PortFigure) and other._declared is self._declared


class _State:
    def __init__(self, values: dict[str, Any]) -> None:
        vars(self).update(values)

    temperature = property(FluidState.temperature.formula)


def find_term(
    key: str, lookup: Callable[[str], Term | None], known: Callable[[], Mapping[str, Term]]
) -> Term:
    """The term for a key, which may end in its unit as in JSON, or for an expression of keys."""
    if is_arithmetic(key):
        return _parsed(key, lambda each: find_term(each, lookup, known))
    name = tidy_key(key).removeprefix("components.")
    if found := lookup(name):
        return found
    terms = known()
    if found := {json_key(k, each.unit).lower(): each for k, each in terms.items()}.get(name):
        return found
    nearest = difflib.get_close_matches(name[:200], terms, n=3, cutoff=0.6)
    heads = dict.fromkeys(each.partition(".")[0] for each in terms)
    raise InputError(
        f"{quoted(key)} is not a continuous quantity of this case. "
        + (f"Did you mean {' or '.join(nearest)}?" if nearest else f"Choose from {listed(heads)}.")
    )


def in_components(
    key: str, component: Callable[[str], Component | None], medium_of: Callable[[Quantity], Any]
) -> Term | None:
    """The term for NAME.key, where the name of a part of a composite has dots of its own."""
    for cut in (place for place in range(len(key))[::-1] if key[place] == "."):
        if (owner := component(key[:cut])) is not None:
            return member(owner, key[cut + 1 :], medium_of)
    return None


def _parsed(text: str, quantity: Callable[[str], Term]) -> Term:
    """Keys and numbers joined by + - * / ** and a few functions. Nothing in it is run as code."""

    def term(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return float(number)
            case ast.Name() | ast.Attribute() | ast.Subscript():
                return quantity(ast.unparse(node))
            case ast.UnaryOp(op=ast.USub()):
                return -term(node.operand)
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return combine(_OPERATORS[type(node.op)], term(node.left), term(node.right))
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in FUNCTIONS:
                FUNCTIONS[name](*(casadi.SX.sym("any") for _ in node.args))  # Counts them.
                return combine(name, *map(term, node.args))
        raise SyntaxError

    try:
        if len(text) > _LONGEST_EXPRESSION:
            raise SyntaxError
        found = term(ast.parse(text.strip().replace("^", "**"), mode="eval").body)
        if isinstance(found, Term):
            return found
    except (SyntaxError, RecursionError, TypeError, ArithmeticError, NotImplementedError):
        pass
    raise InputError(
        f"{quoted(text)} is not a continuous quantity of this case, nor an expression. Join keys "
        f"and numbers in SI with + - * / ** and the functions {', '.join(FUNCTIONS)}."
    )

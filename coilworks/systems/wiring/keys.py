"""The keys of a network, such as "evaporator.air_out.dry_bulb", and the quantity behind each."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

import casadi

from coilworks.components.coil.parameters import DesignParameter
from coilworks.components.ports import AirPort, FluidPort
from coilworks.components.states import AirSource, AirState, FluidState, Gauge
from coilworks.errors import InputError
from coilworks.framework.component import Component
from coilworks.framework.declarations import Declaration, Medium, Output, Total
from coilworks.framework.expressions import FUNCTIONS, Expression, Term, combine
from coilworks.framework.passages import named_ports
from coilworks.framework.quantity import Port, Quantity, members_of
from coilworks.units import quoted

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_LONGEST_EXPRESSION = 2000
_ARITHMETIC = re.compile(r"[+*/^(]|\s-|-\s|^-")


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


def gauges_of(component: Component) -> dict[str, Gauge]:
    named = vars(component).items()
    return {
        n: each for n, each in named if isinstance(each, Gauge) and not each.shape and n[0] != "_"
    }


def keys_of(component: Component) -> dict[str, Term]:
    """Its quantities by the keys of its table and of its results, and those of its gauges."""
    found = own_quantities(component)
    for name, each in members_of(type(component), DesignParameter).items():
        found[each.key] = found.pop(name)
    if isinstance(component, AirSource):
        found["mass_flow"] = component.dry_air_flow
    for name, gauge in gauges_of(component).items():
        found |= prefixed(name, own_quantities(gauge))
    return found


def member(component: Component, key: str, medium_of: Callable[[Quantity], Any]) -> Term | None:
    """The quantity for a key within a component. At a port it may be any figure of a gauge."""
    found = keys_of(component).get(key) or own_quantities(component).get(key)
    if found is not None:
        return found
    head, _, last = key.rpartition(".")
    if port := named_ports(component).get(head):
        return _at_port(port, last, medium_of)
    head, _, rest = key.partition(".")
    part = vars(component).get(head) if rest and head[:1] != "_" else None
    return member(part, rest, medium_of) if isinstance(part, Component) else None


def _at_port(port: Port, name: str, medium_of: Callable[[Quantity], Any]) -> Term | None:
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


def is_arithmetic(text: str) -> bool:
    return bool(_ARITHMETIC.search(text.strip()))


def parsed(text: str, quantity: Callable[[str], Term]) -> Any:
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
                return combine(name, *map(term, node.args))
        raise SyntaxError

    try:
        if len(text) > _LONGEST_EXPRESSION:
            raise SyntaxError
        found = term(ast.parse(text.strip().replace("^", "**"), mode="eval").body)
        if isinstance(found, Term):
            found.evaluate(lambda slot: casadi.SX.sym("any"))  # Counts a function's arguments.
            return found
    except (SyntaxError, RecursionError, TypeError, ArithmeticError, NotImplementedError):
        pass
    raise InputError(
        f"{quoted(text)} is not an expression. Join keys and numbers in SI with + - * / ** and the "
        f"functions {', '.join(FUNCTIONS)}."
    )

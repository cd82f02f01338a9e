"""Translates Pyomo expressions into CasADi's, which can then be differentiated."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import casadi
from pyomo.core.expr import numeric_expr, relational_expr
from pyomo.core.expr.numvalue import native_types, value
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from coilworks.errors import InputError

_FUNCTIONS = {
    name: getattr(casadi, name)
    for name in (
        *("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
        *("asin", "acos", "atan", "asinh", "acosh", "atanh"),
    )
} | {"abs": casadi.fabs}

_OPERATIONS: tuple[tuple[type, Callable[..., Any]], ...] = (
    (numeric_expr.SumExpression, lambda *terms: sum(terms, casadi.SX(0))),
    (numeric_expr.ProductExpression, operator.mul),
    (numeric_expr.DivisionExpression, operator.truediv),
    (numeric_expr.PowExpression, operator.pow),
    (numeric_expr.NegationExpression, operator.neg),
    (numeric_expr.MaxExpression, lambda *terms: reduce(casadi.fmax, terms)),
    (numeric_expr.MinExpression, lambda *terms: reduce(casadi.fmin, terms)),
    (numeric_expr.Expr_ifExpression, casadi.if_else),
    (relational_expr.EqualityExpression, operator.eq),
)


class CasadiVisitor(StreamBasedExpressionVisitor):  # type: ignore[misc]
    """``walk_expression`` gives an SX. ``symbol_of`` supplies the symbol of each variable."""

    def __init__(self, symbol_of: Callable[[Any], Any]) -> None:
        super().__init__()
        self._symbol_of = symbol_of

    def initializeWalker(self, expression: Any) -> tuple[bool, Any]:
        return self.beforeChild(None, expression, 0)

    def beforeChild(self, node: Any, child: Any, index: int) -> tuple[bool, Any]:
        if type(child) in native_types or not child.is_potentially_variable():
            return False, casadi.SX(float(value(child)))
        if child.is_expression_type():
            return True, None
        return False, self._symbol_of(child)

    def exitNode(self, node: Any, arguments: list[Any]) -> Any:
        if node.is_named_expression_type():
            return arguments[0]
        if isinstance(node, numeric_expr.UnaryFunctionExpression) and node.name in _FUNCTIONS:
            return _FUNCTIONS[node.name](*arguments)
        if isinstance(node, relational_expr.InequalityExpression):
            return _is_below(arguments[0], arguments[1], node.strict)
        if isinstance(node, relational_expr.RangedExpression):
            low, middle, high = arguments
            return _is_below(low, middle, node.strict[0]) * _is_below(middle, high, node.strict[1])
        for kind, operation in _OPERATIONS:
            if isinstance(node, kind):
                return operation(*arguments)
        raise InputError(
            f"IPOPT needs derivatives, and {node.getname()} has none in {str(node)[:80]}. Write it "
            "with arithmetic and Pyomo's smooth functions, or as a Component in a SimulationBlock."
        )


def _is_below(left: Any, right: Any, is_strict: bool) -> Any:
    return left < right if is_strict else left <= right

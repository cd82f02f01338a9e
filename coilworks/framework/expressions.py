"""Arithmetic on quantities, for conditions and results that span several components."""

import math
import numbers
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property, wraps
from typing import Any, ParamSpec

import casadi
import numpy as np

from coilworks.errors import InputError, StructureError
from coilworks.units import to_si
from coilworks.units.algebra import difference_of, product_of, sum_of

_Arguments = ParamSpec("_Arguments")

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": casadi.sqrt,
    "exp": casadi.exp,
    "log": casadi.log,
    "abs": casadi.fabs,
    "max": casadi.fmax,
}
"""What an expression may call, by name. ``on_terms`` adds the smooth functions."""

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: sum(terms[1:], terms[0]),
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
_UFUNCS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**"}
_UFUNCS |= {"sqrt": "sqrt", "exp": "exp", "log": "log", "absolute": "abs"}


class Term(ABC):
    """A quantity or an expression. Terms combine with numbers and with each other."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]: ...

    @property
    @abstractmethod
    def unit(self) -> str: ...

    @property
    @abstractmethod
    def identity(self) -> Hashable:
        """Equal for two terms that are written alike over the same quantities."""

    @abstractmethod
    def evaluate(self, value_of: Callable[[int], Any]) -> Any:
        """A scalar term, from a number or a symbol for each slot."""

    @abstractmethod
    def elements(self, shape: tuple[int, ...] | None = None) -> Iterator["Term"]:
        """The scalars of an array in flat order, after broadcasting it to any ``shape``."""

    def sum(self) -> "Expression":
        """The sum over an array."""
        return Expression("+", *self.elements())

    def __SX__(self) -> Any:
        """Lets CasADi take a term for a symbol, as in a composite's equations."""
        if self.shape:
            raise StructureError(f"{self!r} is an array. Index it, or take its sum().")
        return casadi.SX(self.evaluate(lambda slot: casadi.SX.sym(f"{SLOT_PREFIX}{slot}")))

    def __add__(self, other: Any) -> Any:
        return combine("+", self, other)

    def __radd__(self, other: Any) -> Any:
        return combine("+", other, self)

    def __sub__(self, other: Any) -> Any:
        return combine("-", self, other)

    def __rsub__(self, other: Any) -> Any:
        return combine("-", other, self)

    def __mul__(self, other: Any) -> Any:
        return combine("*", self, other)

    def __rmul__(self, other: Any) -> Any:
        return combine("*", other, self)

    def __truediv__(self, other: Any) -> Any:
        return combine("/", self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return combine("/", other, self)

    def __pow__(self, other: Any) -> Any:
        return combine("**", self, other)

    def __rpow__(self, other: Any) -> Any:
        return combine("**", other, self)

    def __neg__(self) -> Any:
        return combine("*", -1, self)

    def __abs__(self) -> Any:
        return combine("abs", self)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in _UFUNCS:
            return NotImplemented
        return combine(_UFUNCS[ufunc.__name__], *operands)


SLOT_PREFIX = "quantity_"
"""Begins the name of a symbol that stands for a slot, whose number follows."""


class Expression(Term):
    """An operator or a function, applied to terms and numbers. Arrays combine element by element.

    Args:
        operation: A key of ``OPERATORS`` or ``FUNCTIONS``, or any function of numbers or symbols.
        unit: That of the result, where it does not follow from the operands.
    """

    def __init__(
        self, operation: str | Callable[..., Any], *operands: Any, unit: str | None = None
    ) -> None:
        self.operation, self.operands, self._unit = operation, operands, unit

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(getattr(each, "shape", ()) for each in self.operands))

    @cached_property
    def unit(self) -> str:
        if self._unit is not None:
            return self._unit
        units = [each.unit if isinstance(each, Term) else None for each in self.operands]
        match self.operation:
            case "-":
                return difference_of(*units)
            case "*" | "/":
                return product_of((units[0], 1), (units[1], 1 if self.operation == "*" else -1))
            case "**" if isinstance(self.operands[1], float):
                return product_of((units[0], self.operands[1]))
            case "sqrt" | "smooth_sqrt":
                return product_of((units[0], 0.5))
            case "blend":
                return sum_of(units[3:])
            case "+" | "abs" | "max" | "smooth_abs" | "smooth_max" | "smooth_min":
                return sum_of(units)
        return "1"

    @cached_property
    def identity(self) -> Hashable:
        return self.operation, *(
            each.identity if isinstance(each, Term) else np.asarray(each).tobytes()
            for each in self.operands
        )

    def evaluate(self, value_of: Callable[[int], Any]) -> Any:
        function = self.operation
        if isinstance(function, str):
            function = OPERATORS.get(function) or FUNCTIONS[function]
        return function(
            *(e.evaluate(value_of) if isinstance(e, Term) else e for e in self.operands)
        )

    def elements(self, shape: tuple[int, ...] | None = None) -> Iterator[Term]:
        shape = self.shape if shape is None else shape
        if not shape:
            yield self
            return
        columns: list[Iterable[Any]] = [
            each.elements(shape)
            if isinstance(each, Term)
            else np.broadcast_to(each, shape).ravel().tolist()
            for each in self.operands
        ]
        for operands in zip(*columns, strict=True):
            yield Expression(self.operation, *operands, unit=self._unit)

    def __getitem__(self, index: int | tuple[int, ...]) -> Term:
        place = np.arange(math.prod(self.shape)).reshape(self.shape)[index]
        return list(self.elements())[int(place)]

    def __repr__(self) -> str:
        def name_of(term: Term) -> str | None:
            return None if isinstance(term, Expression) else repr(term)[1:].partition(" ")[0]

        return f"<{self.written(name_of)}>"

    def written(self, name_of: Callable[[Term], str | None]) -> str:
        """The expression as text. ``name_of`` gives None for a part that is to be written out."""

        def word(operand: Any) -> str:
            name = name_of(operand) if isinstance(operand, Term) else f"({operand!r})"
            if name is not None:
                return name
            text = operand.written(name_of)
            return f"({text})" if operand.operation in OPERATORS else text

        words = [
            repr(each) if isinstance(each, float) and each >= 0 else word(each)
            for each in self.operands
        ]
        if self.operation in OPERATORS:
            return f" {self.operation} ".join(words)
        return f"{getattr(self.operation, '__name__', self.operation)}({', '.join(words)})"


def combine(operation: str, *operands: Any) -> Any:
    """An expression; or a symbol if one is among the operands, as it is inside equations."""
    if any(isinstance(each, casadi.SX) for each in operands):
        return (OPERATORS | FUNCTIONS)[operation](*map(symbolic, operands))
    term = next((each for each in operands if isinstance(each, Term)), None)
    if term is None:
        return float((OPERATORS | FUNCTIONS)[operation](*operands))
    checked: list[Any] = []
    for each in operands:
        if isinstance(each, str) and operation in ("+", "-"):  # such as "5 K"
            each = to_si(each, difference_of(term.unit, term.unit))
        if isinstance(each, list | tuple | np.ndarray):
            checked.append(np.asarray(each, float))
        elif isinstance(each, Term | numbers.Real):
            checked.append(each if isinstance(each, Term) else float(each))
        else:
            raise InputError(
                f"{each!r} cannot stand in an expression. Give a quantity, or a number in SI."
            )
    return Expression(operation, *checked)


def symbolic(value: Any) -> Any:
    return value.__SX__() if isinstance(value, Term) else value


def on_terms(function: Callable[_Arguments, Any]) -> Callable[_Arguments, Any]:
    """Let a function of numbers and symbols take quantities too, and be named in a case file."""
    FUNCTIONS[function.__name__] = function

    @wraps(function)
    def either(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Any:
        for each in (*arguments, *keywords.values()):
            if type(each) is not float and isinstance(each, Term):
                code = function.__code__
                later = code.co_varnames[len(arguments) : code.co_argcount]
                named = (keywords[name] for name in later if name in keywords)
                return combine(function.__name__, *arguments, *named)
        return function(*arguments, **keywords)

    return either

"""Turn methods into CasADi functions on first use, since tracing in Python is slow."""

from collections.abc import Callable
from functools import wraps
from numbers import Real
from typing import Any, TypeVar, cast

import casadi

from coilworks.framework.kernels.bundles import Bundle, remembered
from coilworks.framework.smoothing import Expr

_Method = TypeVar("_Method", bound=Callable[..., Any])


def traced(method: _Method) -> _Method:
    """Trace a method once for each object, then evaluate it on floats or inline it on symbols.

    The method returns a scalar or a list of them. Its object keeps a dictionary ``_functions``,
    and its ``covering`` names the object that answers for a pressure that is a plain number.
    """
    names = method.__code__.co_varnames[1 : method.__code__.co_argcount]
    takes_pressure = names[0] == "pressure"

    def trace(owner: Any) -> Bundle:
        symbols = [casadi.SX.sym(name) for name in names]
        result = method(owner, *symbols)
        result = casadi.vertcat(*result) if isinstance(result, list) else casadi.SX(result)
        output = casadi.densify(casadi.cse(result))
        return Bundle({"fit": casadi.Function("fit", symbols, [output])}, {})

    @wraps(method)
    def call(owner: Any, *arguments: Expr, **keywords: Expr) -> Any:
        if keywords:
            if sorted(keywords) != sorted(names[len(arguments) :]):
                raise TypeError(f"{method.__name__}() takes the arguments {', '.join(names)}")
            arguments += tuple(keywords[name] for name in names[len(arguments) :])
        arguments = tuple(float(each) if isinstance(each, Real) else each for each in arguments)
        if takes_pressure and arguments and isinstance(arguments[0], float):
            owner = owner.covering(arguments[0])
        if method not in owner._functions:
            key = owner, method.__name__
            owner._functions[method] = remembered(key, lambda: trace(owner))["fit"]
        (output,) = owner._functions[method].call(arguments)
        values = output.nonzeros() if isinstance(output, casadi.DM) else casadi.vertsplit(output)
        return values[0] if len(values) == 1 else values

    return cast(_Method, call)

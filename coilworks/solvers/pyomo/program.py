"""A Pyomo model with simulation blocks, as a scaled nonlinear program.

The outputs of a block are not unknowns of the program. Each stands for its simulation, linearised
at the present point, so CasADi applies the chain rule and every iterate obeys the physics.
"""

import math
from typing import Any

import casadi
import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import ComponentMap

from coilworks.errors import InputError, SolveError
from coilworks.framework.quantity import Floats
from coilworks.solvers.pyomo.expressions import CasadiVisitor
from coilworks.solvers.pyomo.ipopt import Program

_KNOWN = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
_PUSH = 1e-3  # How far inside its bounds a variable starts, as a share of its scale.


class PyomoProgram:
    """``variables`` and ``rows`` are the Pyomo objects behind the unknowns and the constraints.

    A row is a constraint, or the output of a block that is fixed or has a bound.
    """

    def __init__(self, model: Any, blocks: list[Any]) -> None:
        self.blocks = blocks
        self.variables: list[Any] = []
        self._symbols: Any = ComponentMap()
        self._outputs: Any = ComponentMap()
        _refuse_other_components(model)
        translate = CasadiVisitor(self._symbol_of).walk_expression

        inputs = [_column([translate(each) for each in block.arguments()]) for block in blocks]
        self._refuse_chained_inputs()
        parameters = []
        for block, given in zip(blocks, inputs, strict=True):
            count = len(block.outputs)
            origin, value = casadi.SX.sym("u", given.numel()), casadi.SX.sym("y", count)
            slopes = casadi.SX.sym("J", count, given.numel())
            parameters += [origin, value, casadi.vec(slopes)]
            linearised = casadi.vertsplit(value + slopes @ (given - origin))
            self._outputs.update(zip(block.outputs.values(), linearised, strict=True))

        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            names = ", ".join(each.name for each in objectives)
            raise InputError(f"The objectives {names} are all active. Deactivate all but one.")
        self.sign = -1.0 if objectives and not objectives[0].is_minimizing() else 1.0
        functions = [translate(objectives[0].expr if objectives else 0.0)]

        physics = {id(block.physics) for block in blocks}
        self.rows = [
            each
            for each in model.component_data_objects(pyo.Constraint, active=True)
            if id(each.parent_component()) not in physics
        ]
        functions += [translate(each.body) for each in self.rows]
        limits = [_limits(each) for each in self.rows]
        for output, expression in self._outputs.items():
            if output.fixed or output.has_lb() or output.has_ub():
                self.rows.append(output)
                functions.append(expression)
                limits.append((output.value,) * 2 if output.fixed else _limits(output))
        self.limits = np.array(limits, dtype=float).reshape(-1, 2).T
        self.bounds = np.array([_limits(each) for each in self.variables]).reshape(-1, 2).T

        unknowns, values = _column(list(self._symbols.values())), _column(functions)
        jacobian = casadi.jacobian(values, unknowns)
        self._sparsity = jacobian.sparsity()
        self._entries = tuple(np.array(each, dtype=int) for each in self._sparsity.get_triplet())
        self._inputs = casadi.Function("inputs", [unknowns], [*inputs, casadi.SX(0)])
        self._functions = casadi.Function(
            "functions", [unknowns, _column(parameters)], [casadi.densify(values), jacobian]
        )
        self._choose_scales()

    def scaled(self) -> Program:
        rows, columns = self._entries
        entry_scales = self.variable_scales[columns] / self.function_scales[rows]

        def linearise(point: Floats) -> tuple[Floats, Floats]:
            values, entries = self.linearise(self.unscaled(point))
            return values / self.function_scales, entries * entry_scales

        lower, upper = (self.bounds - self._start) / self.variable_scales
        least, most = self.limits / self.function_scales[1:]
        return Program(linearise, self._sparsity, 0 * self._start, (lower, upper), (least, most))

    def unscaled(self, point: Floats) -> Floats:
        return np.asarray(np.clip(self._start + point * self.variable_scales, *self.bounds))

    def linearise(self, point: Floats) -> tuple[Floats, Floats]:
        parameters = [np.empty(0)]
        for block, given in zip(self.blocks, self._inputs.call([point]), strict=False):
            inputs = given.full().ravel()
            outputs, slopes = block.simulation.linearise(inputs)
            parameters += [inputs, outputs, slopes.ravel(order="F")]
        found = self._functions(point, np.concatenate(parameters))
        values, entries = (np.array(each.nonzeros()) for each in found)
        for row in (
            *np.flatnonzero(~np.isfinite(values)),
            *self._entries[0][~np.isfinite(entries)],
        ):
            name = self.rows[row - 1].name if row else "The objective"
            raise SolveError(f"{name}, or its derivative, is not a number.")
        return values, entries

    def _choose_scales(self) -> None:
        """Make a typical change of each variable, and its effect on each function, about 1."""
        lower, upper = self.bounds
        width = upper - lower
        start = np.clip([_starting_value(each) for each in self.variables], lower, upper)
        is_sized = abs(start) > 1e-4 * np.where(np.isfinite(width), width, 1e-4)
        sizes = np.minimum(np.where(is_sized, abs(start), 1.0), width)
        self._start = np.clip(start, lower + _PUSH * sizes, upper - _PUSH * sizes)
        self.variable_scales = np.where(sizes > 0, sizes, 1.0)
        try:
            values, entries = self.linearise(self._start)
        except SolveError as error:
            raise SolveError(
                f"The starting point fails, so give the variables other initial values. {error}"
            ) from None
        rows, columns = self._entries
        scales = 0.01 * abs(values)
        np.maximum.at(scales, rows, abs(entries) * self.variable_scales[columns])
        self.function_scales = np.where(scales > 1e-30, scales, 1.0)
        self.function_scales[0] *= self.sign

    def _symbol_of(self, variable: Any) -> Any:
        if variable in self._outputs:
            return self._outputs[variable]
        if variable.fixed:
            return casadi.SX(pyo.value(variable))
        if variable not in self._symbols:
            if not variable.is_continuous():
                raise InputError(
                    f"{variable.name} is discrete, and IPOPT varies real numbers only. Fix it at "
                    "each of its values in turn."
                )
            self._symbols[variable] = casadi.SX.sym(f"x{len(self.variables)}")
            self.variables.append(variable)
        return self._symbols[variable]

    def _refuse_chained_inputs(self) -> None:
        for block in self.blocks:
            for output in block.outputs.values():
                if output in self._symbols:
                    raise InputError(
                        f"{output.name} is in the `given` of a block. To feed one block from "
                        "another, tie the output to one of its `inputs` with a Constraint."
                    )


def _column(expressions: list[Any]) -> Any:
    return casadi.vertcat(casadi.SX(0, 1), *expressions)


def _limits(item: Any) -> tuple[float, float]:
    lower = -math.inf if item.lb is None else float(item.lb)
    upper = math.inf if item.ub is None else float(item.ub)
    if lower > upper:
        raise InputError(f"{item.name} must lie from {lower:g} to {upper:g}. Swap these limits.")
    return lower, upper


def _starting_value(variable: Any) -> float:
    if variable.value is not None:
        return float(variable.value)
    return sum(_limits(variable)) / 2 if variable.has_lb() and variable.has_ub() else 0.0


def _refuse_other_components(model: Any) -> None:
    """A disjunction or a logical constraint would otherwise be left out in silence."""
    for kind in model.collect_ctypes(active=True, descend_into=True):
        if issubclass(kind, pyo.base.component.ActiveComponent) and kind not in _KNOWN:
            raise InputError(
                f"The model has an active {kind.__name__}, which IPOPT cannot take. Transform it "
                "into plain constraints, or deactivate it."
            )

"""CasADi functions for one instance, and their evaluation over a whole batch."""

import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from coilworks.framework.compiler import Library
from coilworks.framework.quantity import Floats
from coilworks.framework.tracing import Trace


class Kernel:
    """The residuals and local Jacobian of a trace, for one choice of varying slots.

    Its functions are ``prepare(slots) -> constants``, which does once per solve all the work
    that does not depend on the varying slots, ``residual(varying, constants)`` and
    ``jacobian(varying, constants) -> (residuals, non-zeros)``.
    """

    def __init__(self, trace: Trace, varying: tuple[int, ...], outputs: tuple[int, ...]) -> None:
        slots = casadi.vertsplit(trace.symbols)
        definitions = [slots[trace.output_columns[i]] - trace.outputs[i] for i in outputs]
        residuals = casadi.cse(casadi.vertcat(trace.residuals, *definitions))
        unknowns = _vector([slots[column] for column in varying])
        others = _vector([slot for column, slot in enumerate(slots) if column not in varying])
        jacobian = casadi.jacobian(residuals, unknowns)
        rows, columns = jacobian.sparsity().get_triplet()
        self.entry_rows = np.array(rows, np.intp)
        self.entry_columns = np.array(varying, np.intp)[np.array(columns, np.intp)]

        both = casadi.cse(casadi.vertcat(residuals, _vector(jacobian.nonzeros())))
        both, symbols, hoisted = casadi.extract_parametric(both, others, {"extract_trivial": True})
        constants = _vector(symbols)
        residuals, entries = casadi.vertsplit(both, [0, residuals.numel(), both.numel()])
        self.library = Library(
            casadi.Function("prepare", [trace.symbols], [_vector(hoisted)]),
            casadi.Function("residual", [unknowns, constants], [residuals]),
            casadi.Function("jacobian", [unknowns, constants], [residuals, entries]),
        )


def kernel_of(trace: Trace, varying: tuple[int, ...], outputs: tuple[int, ...]) -> Kernel:
    if (varying, outputs) not in trace.kernels:
        trace.kernels[varying, outputs] = Kernel(trace, varying, outputs)
    kernel: Kernel = trace.kernels[varying, outputs]
    return kernel


class Reporter:
    """The outputs and checks of a trace: ``report(slots) -> (outputs, excesses)``."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        results = casadi.cse([trace.outputs, trace.excesses])
        self.library = Library(casadi.Function("report", [trace.symbols], results))

    def outputs(self, slots: Floats) -> list[float]:
        """The outputs of one instance."""
        return list(self.library.functions["report"].call([slots.tolist()])[0].nonzeros())

    def shown(self, check: int, slots: Floats) -> dict[str, float]:
        """The figures that the message of a check quotes, for one instance."""
        offset = sum(len(each.shown) for each in self._trace.checks[:check])
        figures = self._figures(slots).nonzeros()[offset:]
        return dict(zip(self._trace.checks[check].shown, figures, strict=False))

    @cached_property
    def _figures(self) -> Any:
        shown = [value for check in self._trace.checks for value in check.shown.values()]
        return casadi.Function("shown", [self._trace.symbols], [_vector(shown)])


def reporter_of(trace: Trace) -> Reporter:
    if "report" not in trace.kernels:
        trace.kernels["report"] = Reporter(trace)
    reporter: Reporter = trace.kernels["report"]
    return reporter


class BatchCall:
    """One function mapped over a batch, reading and writing the caller's arrays in place."""

    def __init__(self, library: Library, name: str, inputs: list[Floats], outputs: list[Floats]):
        self._library = library
        self._name = name
        self._inputs = inputs
        self._outputs = outputs
        self._function: Any = None
        self._run: Callable[[], None]

    def __call__(self) -> None:
        function = self._library.functions[self._name]
        if function is not self._function:  # The first call, or compiled code has arrived.
            self._bind(function)
        began = time.perf_counter()
        self._run()
        self._library.interpreted_seconds += time.perf_counter() - began

    def _bind(self, function: Any) -> None:
        self._function = function
        self._mapped = function.map(len(self._inputs[0]))
        self._buffer, self._run = self._mapped.buffer()
        for index, array in enumerate(self._inputs):
            if array.size:
                self._buffer.set_arg(index, array.reshape(-1).data)
        for index, array in enumerate(self._outputs):
            if array.size:
                self._buffer.set_res(index, array.reshape(-1).data)


def _vector(elements: list[Any]) -> Any:
    return casadi.densify(casadi.vertcat(casadi.SX(0, 1), *elements))

"""CasADi functions for one instance, and their evaluation over a whole batch."""

import time
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np

from coilworks.framework.bundles import Bundle, remembered
from coilworks.framework.compiler import Library
from coilworks.framework.quantity import Floats
from coilworks.framework.tracing import Trace, column
from coilworks.framework.vectorised import SMALLEST_BATCH, vectorised


class Kernel:
    """The residuals and local Jacobian of a trace, for one choice of varying slots.

    Its functions are ``prepare(slots) -> constants``, which does once per solve all the work
    that does not depend on the varying slots, ``residual(varying, constants)`` and
    ``jacobian(varying, constants) -> (residuals, non-zeros)``.
    """

    def __init__(self, trace: Trace, varying: tuple[int, ...], outputs: tuple[int, ...]) -> None:
        key = trace.key and (trace.key, varying, outputs)
        bundle = remembered(key, lambda: _differentiate(trace, varying, outputs))
        self.entry_rows = np.array(bundle.data["rows"], np.intp)
        self.entry_columns = np.array(varying, np.intp)[np.array(bundle.data["columns"], np.intp)]
        self.constant_count: int = bundle.data["constants"]
        self.library = Library(bundle, bundle.names, bundle.data["operations"])


def _differentiate(trace: Trace, varying: tuple[int, ...], outputs: tuple[int, ...]) -> Bundle:
    symbols = casadi.SX.sym("slot", trace.equation_uses.shape[1])
    slots = casadi.vertsplit(symbols)
    equations, results = trace.bundle["equations"].call([symbols])
    definitions = [slots[trace.output_columns[index]] - results[index] for index in outputs]
    residuals = casadi.cse(column([equations, *definitions]))
    unknowns = column([slots[index] for index in varying])
    others = column([slot for index, slot in enumerate(slots) if index not in varying])
    jacobian = casadi.jacobian(residuals, unknowns)
    rows, columns = jacobian.sparsity().get_triplet()

    both = casadi.cse(column([residuals, *jacobian.nonzeros()]))
    both, stand_ins, hoisted = casadi.extract_parametric(both, others, {"extract_trivial": True})
    arguments = [unknowns, column(stand_ins)]
    residuals, entries = casadi.vertsplit(both, [0, residuals.numel(), both.numel()])
    functions = [
        casadi.Function("prepare", [symbols], [column(hoisted)]),
        casadi.Function("residual", arguments, [residuals]),
        casadi.Function("jacobian", arguments, [residuals, entries]),
    ]
    operations = sum(each.n_instructions() for each in functions)
    data = {"rows": rows, "columns": columns, "constants": len(hoisted), "operations": operations}
    return Bundle({each.name(): each for each in functions}, data)


def kernel_of(trace: Trace, varying: tuple[int, ...], outputs: tuple[int, ...]) -> Kernel:
    if (varying, outputs) not in trace.kernels:
        trace.kernels[varying, outputs] = Kernel(trace, varying, outputs)
    kernel: Kernel = trace.kernels[varying, outputs]
    return kernel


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
        function = self._library[self._name]
        if function is not self._function:  # The first call, or compiled code has arrived.
            self._bind(function)
        began = time.perf_counter()
        self._run()
        self._library.interpreted_seconds += time.perf_counter() - began

    def _bind(self, function: Any) -> None:
        self._function = function
        count, library = len(self._inputs[0]), self._library
        is_worthwhile = count >= SMALLEST_BATCH and not library.is_compiled
        if is_worthwhile and (instructions := library.instructions(self._name)):
            self._run = vectorised(instructions, self._inputs, self._outputs)
            return
        self._mapped = function.map(count) if count > 1 else function
        self._buffer, self._run = self._mapped.buffer()
        for index, array in enumerate(self._inputs):
            if array.size:
                self._buffer.set_arg(index, array.reshape(-1).data)
        for index, array in enumerate(self._outputs):
            if array.size:
                self._buffer.set_res(index, array.reshape(-1).data)

"""The CasADi functions that give one instance's residuals and Jacobian."""

import casadi
import numpy as np

from coilworks.framework.kernels.bundles import Bundle, remembered
from coilworks.framework.kernels.compiler import Library
from coilworks.framework.kernels.tracing import TRACING, Trace, column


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
    with TRACING:
        if (varying, outputs) not in trace.kernels:
            trace.kernels[varying, outputs] = Kernel(trace, varying, outputs)
    kernel: Kernel = trace.kernels[varying, outputs]
    return kernel

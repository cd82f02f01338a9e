"""Interprets a CasADi function for a whole batch at once, one NumPy operation for each instruction.

CasADi's own interpreter decodes every instruction again for each instance. For hundreds of
segments this is several times as fast, which matters when there is no compiled kernel.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import casadi
import numpy as np

from coilworks.framework.quantity import Floats

SMALLEST_BATCH = 70
"""Below this many instances, CasADi's interpreter is the quicker."""

_LARGEST_CHUNK = 2048  # instances; keeps the registers in the processor's cache
_MOST_PROGRAMS = 48

_Step = tuple[Any, tuple[Any, ...]]


def _if_else_zero(condition: Floats, value: Floats, result: Floats) -> None:
    result[:] = np.where(condition, value, 0.0)


_UNARY: dict[int, Any] = {
    casadi.OP_NEG: np.negative,
    casadi.OP_SQ: np.square,
    casadi.OP_SQRT: np.sqrt,
    casadi.OP_INV: np.reciprocal,
    casadi.OP_EXP: np.exp,
    casadi.OP_EXPM1: np.expm1,
    casadi.OP_LOG: np.log,
    casadi.OP_LOG1P: np.log1p,
    casadi.OP_SIN: np.sin,
    casadi.OP_COS: np.cos,
    casadi.OP_TAN: np.tan,
    casadi.OP_ATAN: np.arctan,
    casadi.OP_ACOS: np.arccos,
    casadi.OP_TANH: np.tanh,
    casadi.OP_FABS: np.absolute,
    casadi.OP_SIGN: np.sign,
    casadi.OP_NOT: np.logical_not,
    casadi.OP_TWICE: lambda value, result: np.add(value, value, result),
}
_BINARY: dict[int, Any] = {
    casadi.OP_ADD: np.add,
    casadi.OP_SUB: np.subtract,
    casadi.OP_MUL: np.multiply,
    casadi.OP_DIV: np.divide,
    casadi.OP_POW: np.power,
    casadi.OP_CONSTPOW: np.power,
    casadi.OP_HYPOT: np.hypot,
    casadi.OP_FMAX: np.fmax,
    casadi.OP_FMIN: np.fmin,
    casadi.OP_LT: np.less,
    casadi.OP_LE: np.less_equal,
    casadi.OP_EQ: np.equal,
    casadi.OP_NE: np.not_equal,
    casadi.OP_AND: np.logical_and,
    casadi.OP_OR: np.logical_or,
    casadi.OP_IF_ELSE_ZERO: _if_else_zero,
}


@dataclass(frozen=True, eq=False)
class Instructions:
    rows: list[list[Any]]
    """Each is [operation, results, operands]."""


def instructions_of(function: Any) -> Instructions | None:
    """None if an instruction has no NumPy form."""
    known = {*_UNARY, *_BINARY, casadi.OP_CONST, casadi.OP_INPUT, casadi.OP_OUTPUT}
    found = []
    for index in range(function.n_instructions()):
        if (operation := function.instruction_id(index)) not in known:
            return None
        is_constant = operation == casadi.OP_CONST
        operands = (function.instruction_constant if is_constant else function.instruction_input)(
            index
        )
        found.append([operation, function.instruction_output(index), operands])
    return Instructions(found)


def vectorised(
    instructions: Instructions, inputs: list[Floats], outputs: list[Floats]
) -> Callable[[], None]:
    """A call that reads ``inputs`` and writes ``outputs``, each with a row for every instance."""
    count = len(inputs[0])
    outputs = [each.reshape(count, each.size // count) for each in outputs]
    chunks = -(-count // _LARGEST_CHUNK)
    size = -(-count // chunks)
    widths = tuple(tuple(each.shape[1] for each in arrays) for arrays in (inputs, outputs))

    def run() -> None:
        sources, targets, steps = _program(instructions, widths, size, threading.get_ident())
        with np.errstate(all="ignore"):
            for chunk in range(chunks):
                first = min(chunk * size, count - size)  # The last chunk may overlap.
                for source, array in zip(sources, inputs, strict=True):
                    source[:] = array[first : first + size].T
                for step, arguments in steps:
                    step(*arguments)
                for target, array in zip(targets, outputs, strict=True):
                    array[first : first + size] = target.T

    return run


@lru_cache(_MOST_PROGRAMS)
def _program(
    instructions: Instructions, widths: tuple[tuple[int, ...], ...], size: int, thread: int
) -> tuple[list[Floats], list[Floats], list[_Step]]:
    """Arrays for the inputs and the outputs, and the steps between them.

    Laying these out takes as long as several runs, so models share them, though threads may not.
    """
    sources, targets = ([np.empty((width, size)) for width in each] for each in widths)
    registers: dict[int, Floats] = {}
    held: dict[int, Any] = {}  # What a register stands for: its own array, an input or a constant.
    steps: list[_Step] = []
    for operation, results, operands in instructions.rows:
        if operation == casadi.OP_CONST:
            held[results[0]] = np.array(operands)
        elif operation == casadi.OP_INPUT:
            held[results[0]] = sources[operands[0]][operands[1]]
        elif operation == casadi.OP_OUTPUT:
            steps.append((np.copyto, (targets[results[0]][results[1]], held[operands[0]])))
        else:
            arguments = [held[each] for each in operands]
            if results[0] not in registers:
                registers[results[0]] = np.empty(size)
            held[results[0]] = result = registers[results[0]]
            steps.append((_BINARY.get(operation) or _UNARY[operation], (*arguments, result)))
    return sources, targets, steps

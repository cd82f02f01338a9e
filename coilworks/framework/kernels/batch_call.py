"""Runs a function over a batch of instances, in the quickest form that it has."""

import ctypes
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from coilworks.framework.kernels.compiler import Library
from coilworks.framework.kernels.vectorised import SMALLEST_BATCH, vectorised
from coilworks.framework.quantity import Floats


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
        if library.is_compiled:
            arrays = [*self._inputs, *self._outputs]
            assert all(each.flags.c_contiguous and each.dtype == float for each in arrays)
            addresses = (ctypes.c_void_p * len(arrays))(*(each.ctypes.data for each in arrays))
            self._run = partial(function, ctypes.c_size_t(count), addresses)
            return
        if count >= SMALLEST_BATCH and (instructions := library.instructions(self._name)):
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

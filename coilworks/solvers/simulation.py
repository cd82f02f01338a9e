"""A model as a differentiable function from some of its inputs to some of its results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Self

import numpy as np

from coilworks.errors import InputError, SolveError, StructureError
from coilworks.framework.expressions import Term
from coilworks.framework.quantity import Floats
from coilworks.solvers.model import SolvableModel
from coilworks.solvers.solution import Solution


class Simulation:
    """Solves a model at one set of inputs after another, each from the last solution.

    The model itself is left as it was, so several simulations can share one.
    """

    def __init__(
        self, model: SolvableModel, inputs: Mapping[str, Term], outputs: Mapping[str, Term]
    ) -> None:
        self.model = model
        self.inputs, self.outputs = dict(inputs), dict(outputs)
        self.solution: Solution | None = None
        self.on_solve: Callable[[bool], None] = _ignore
        """Called after each solve, with whether it succeeded."""
        self._solved_for: tuple[Any, ...] = ()
        self._jacobian: Floats | None = None

    def __deepcopy__(self, memo: Any) -> Self:
        """A clone of a Pyomo model shares its simulations: a model's handles cannot be copied."""
        return self

    def given_values(self) -> list[float]:
        """The values that the model itself gives the inputs."""
        topology, specification = self.model.flattened().topology, self.model.specification()
        nodes = {name: int(topology.nodes(each)) for name, each in self.inputs.items()}
        seen: dict[int, str] = {}
        for name, node in nodes.items():
            if not specification.fixed[node]:
                raise StructureError(
                    f"{name} cannot be an input: the model solves for it. Make it an output, or "
                    "fix it in the model and free another quantity."
                )
            if seen.setdefault(node, name) != name:
                raise StructureError(f"The inputs {seen[node]} and {name} are one. Keep only one.")
        return [float(specification.values[node]) for node in nodes.values()]

    @contextmanager
    def holding(self, values: Sequence[float]) -> Iterator[None]:
        """Fix the inputs in the model for a while."""
        earlier = dict(self.model._choices)
        try:
            for quantity, value in zip(self.inputs.values(), values, strict=True):
                try:
                    self.model.fix(quantity, float(value))
                except InputError as error:
                    raise SolveError(f"No solution. {error}") from None
            yield
        finally:
            self.model._choices = earlier

    def solve(self, values: Sequence[float]) -> Solution:
        """The solution at these inputs, or a SolveError."""
        with self.holding(values):
            given = self.model.specification()
            state = (self.model.flattened(), given.fixed.tobytes(), given.values.tobytes())
            if self.solution is None or state != self._solved_for:
                try:
                    self.solution = self.model.solve(self.solution, warn=False)
                except SolveError:
                    self.on_solve(False)
                    raise
                self._solved_for, self._jacobian = state, None
                self.on_solve(True)
        return self.solution

    def linearise(self, values: Sequence[float]) -> tuple[Floats, Floats]:
        """The outputs, and their derivatives with a column for each input."""
        solution = self.solve(values)
        outputs, inputs = list(self.outputs.values()), list(self.inputs.values())
        if self._jacobian is None:
            self._jacobian = (
                solution.jacobian(outputs, inputs) if inputs else np.zeros((len(outputs), 0))
            )
        return np.array([solution[each] for each in outputs]), self._jacobian


def _ignore(is_solved: bool) -> None:
    pass

"""A solved model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coilworks.framework.equations import Equations
from coilworks.framework.graph import Flattened
from coilworks.framework.node_values import NodeValues
from coilworks.framework.quantity import Floats, Quantity
from coilworks.solvers.isws import Attempt
from coilworks.solvers.sensitivity import sensitivities


@dataclass(frozen=True)
class SolverStatistics:
    """The effort behind a solution. Times are in seconds."""

    iterations: int
    residual: float
    unknowns: int
    build_time: float
    solve_time: float
    compiled: bool
    method: str


class Solution(NodeValues):
    """The value of every quantity, as ``solution[coil.heat_rate]``, and exact derivatives.

    It does not change when the model does. Pass it as ``start`` to warm-start another solve.
    """

    def __init__(
        self, model: Flattened, equations: Equations, attempt: Attempt, solver: SolverStatistics
    ) -> None:
        super().__init__(model.topology, attempt.values, equations.fixed)
        self._model = model
        self._equations = equations
        self._factors = attempt.factors
        self.solver = solver
        self.warnings = [breach.message for breach in attempt.breaches]
        for component in model.topology.components:
            self.warnings += component.review(self)

    def derivative(self, of: Quantity, by: Quantity) -> Any:
        """The derivative of any quantity by any fixed one, in SI, with the other fixed ones held.

        For arrays the result has the shape ``of.shape + by.shape``.
        """
        slopes = self.jacobian([of], [by]).reshape(of.shape + by.shape)
        return slopes if slopes.shape else float(slopes)

    def jacobian(self, of: Sequence[Quantity], by: Sequence[Quantity]) -> Floats:
        """Many derivatives for the price of one: a row for each of ``of``, a column for ``by``."""
        outputs, inputs = (self._topology.nodes(Quantity.join(each)) for each in (of, by))
        return sensitivities(self._model, self._equations.fixed, self._values, outputs, inputs)

    def __repr__(self) -> str:
        solver = self.solver
        return (
            f"<Solution: {solver.unknowns} unknowns, {solver.iterations} iterations, "
            f"residual {solver.residual:.1e}, {len(self.warnings)} warnings>"
        )

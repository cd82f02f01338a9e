"""The forward marching technique (FMT) of Aidoun, Ouzzane and Bendaoud (2011).

A sweep visits the instances in the order of flow, and solves each for its own outlets from its
present inlets. After a sweep the few torn unknowns take a Newton step, with slopes that are
carried forward in the same order. Sweeps repeat until all equations meet the tolerance of ISWS,
and the last few are mixed to get there sooner.
"""

from collections.abc import Callable

import numpy as np

from coilworks.errors import SolveError
from coilworks.framework.equations import Block, Equations
from coilworks.framework.kernels.batch_call import BatchCall
from coilworks.framework.quantity import Flags, Floats, Indices
from coilworks.framework.sparse_lu import SingularError
from coilworks.framework.sums import Sums
from coilworks.solvers.activity import ACTIVITY
from coilworks.solvers.isws import TOLERANCE, Attempt
from coilworks.solvers.linear import factorise
from coilworks.solvers.marching_order import MarchingOrder
from coilworks.solvers.mixing import Mixer
from coilworks.solvers.scaling import ResidualScaler, StepLimits, variable_scales
from coilworks.solvers.search import Search

_MOST_SWEEPS = 200
_PATIENCE = 40  # sweeps without a new lowest residual
_MOST_LOCAL_STEPS = 30

_Stage = Callable[[Floats, float], None]
"""Sets some of the values, to a tolerance."""


def march(search: Search, start: Floats | None = None) -> Attempt:
    """Solve by marching, from ``start`` if that helps. Each sweep counts as an iteration."""
    equations, given = search.equations, search.specification
    order = MarchingOrder(equations)
    attempt = None
    with np.errstate(all="ignore"):
        if start is not None:
            attempt = _sweep_on(equations, order, np.where(given.fixed, given.values, start))
            search.iterations += attempt.iterations
        if attempt is None or not attempt.converged:
            attempt = _sweep_on(equations, order, search.guess())
            search.iterations += attempt.iterations
    if not attempt.converged:
        row = int(np.nan_to_num(abs(attempt.scaled_residuals), nan=np.inf).argmax())
        raise SolveError(
            f"Marching found no solution in {attempt.iterations} sweeps. The largest scaled "
            f"residual, {attempt.residual:.2g}, is in {equations.describe_row(row)}. Use method "
            '"isws", the default, which is more robust and names the cause if it fails too.'
        )
    attempt.breaches = search.model.results.finish(attempt.values, equations.deferred)
    if faults := [breach.message for breach in attempt.breaches if breach.fatal]:
        raise SolveError(f"No solution. {' '.join(faults[:2])}")
    return attempt


def _sweep_on(equations: Equations, order: MarchingOrder, values: Floats) -> Attempt:
    topology, unknowns = equations.topology, equations.unknowns
    limits, scaler = StepLimits(topology, unknowns), ResidualScaler(equations)
    values[unknowns] = np.clip(values[unknowns], limits.lower, limits.upper)
    equations.prepare(values)
    stages = _stages(equations, order, values)
    scale = variable_scales(topology, unknowns, values)
    mixer = Mixer(len(unknowns), depth=12)
    residual, lowest, lowest_at = 1.0, np.inf, 0
    for sweep in range(1, _MOST_SWEEPS + 1):
        before = values[unknowns]
        for stage in stages:
            stage(values, max(1e-4 * min(residual, 1.0), 0.01 * TOLERANCE))
        residuals, entries = equations.linearise(values)
        column_scale = variable_scales(topology, unknowns, values)
        attempt = Attempt(values, residuals / scaler.scales(values, entries, column_scale), sweep)
        residual = attempt.residual
        ACTIVITY.step(residual)
        if residual < lowest:
            lowest, lowest_at = residual, sweep
        if attempt.converged or residual == np.inf or sweep > lowest_at + _PATIENCE:
            break
        # Without its lagged entries the Jacobian is triangular but for the tears, so this is
        # how the sweep just made answers to them.
        try:
            factors = factorise(equations, np.where(order.is_lagged, 0.0, entries), column_scale)
        except SingularError:
            break
        swept = values[unknowns]
        after = limits.take(swept, factors.solve(np.where(order.is_marched, 0.0, -residuals)))
        mixed = mixer(after, (after - before) / scale)
        values[unknowns] = limits.take(swept, mixed - swept)
    return attempt


def _stages(equations: Equations, order: MarchingOrder, values: Floats) -> list[_Stage]:
    found: list[tuple[int, _Stage]] = []
    for block in equations.blocks:
        is_marched = order.is_marched[block.rows].reshape(block.count, block.width)
        turns = np.where(is_marched.any(axis=1), order.turn_of_row[block.rows][:: block.width], -1)
        for turn in np.unique(turns[turns >= 0]):
            now = turns == turn
            stage = _Instances(equations, block, block.batch.nodes[now], is_marched[now], values)
            found.append((turn, stage))
    sums = slice(equations.shape[0] - len(equations.sums.totals), None)
    turns = np.where(order.is_marched[sums], order.turn_of_row[sums], -1)
    for turn in np.unique(turns[turns >= 0]):
        found.append((turn, _sums(equations.sums.only(turns == turn))))
    return [stage for _, stage in sorted(found, key=lambda each: each[0])]


def _sums(sums: Sums) -> _Stage:
    def add_up(values: Floats, tolerance: float) -> None:
        values[sums.totals] = sums.add_up(values)

    return add_up


class _Instances:
    """Instances of one kernel that share a turn. Each has its own small Newton iteration."""

    def __init__(
        self, equations: Equations, block: Block, nodes: Indices, is_marched: Flags, values: Floats
    ) -> None:
        kernel, library = block.kernel, block.kernel.library
        self._is_marched = is_marched
        outlets = np.where(is_marched, nodes[:, block.leading_columns], -1)
        self._outlets = outlets[is_marched]
        self._limits = StepLimits(equations.topology, self._outlets)
        self._weights = np.zeros(is_marched.shape)
        self._weights[is_marched] = 1 / variable_scales(equations.topology, self._outlets, values)

        self._varying_nodes = np.ascontiguousarray(nodes[:, block.varying])
        self._varying = np.empty(self._varying_nodes.shape)
        self._residuals = np.empty(is_marched.shape)
        self._entries = np.empty((len(nodes), len(kernel.entry_rows)))
        constants = np.empty((len(nodes), kernel.constant_count))
        BatchCall(library, "prepare", [values[nodes]], [constants])()
        self._evaluate = BatchCall(
            library, "jacobian", [self._varying, constants], [self._residuals, self._entries]
        )

        # Where each non-zero lands in its instance's matrix. A torn row stays that of the identity.
        is_own = nodes[:, kernel.entry_columns, None] == outlets[:, None, :]
        instance, entry, column = np.nonzero(is_own & is_marched[:, kernel.entry_rows, None])
        self._identity = np.eye(block.width) * ~is_marched[:, :, None]
        self._own_entries = instance, entry
        self._places = instance, kernel.entry_rows[entry], column

    def __call__(self, values: Floats, tolerance: float) -> None:
        is_marched = self._is_marched
        errors = self._errors(values)
        shares = np.ones(len(errors))
        for _ in range(_MOST_LOCAL_STEPS):
            if not errors.max() > tolerance:
                return
            matrices = self._identity.copy()
            np.add.at(matrices, self._places, self._entries[self._own_entries])
            try:
                steps = np.linalg.solve(matrices, -(self._residuals * is_marched)[..., None])
            except np.linalg.LinAlgError:
                return  # The residual of the whole sweep will show it.
            step: Floats = (shares[:, None] * steps[..., 0])[is_marched]
            values[self._outlets] = self._limits.take(values[self._outlets], step)
            errors, earlier = self._errors(values), errors
            # Shorter steps end the to and fro across a kink.
            is_stuck = (errors > 0.9 * earlier) & (errors > tolerance)
            shares = np.where(is_stuck, shares / 2, np.minimum(1.5 * shares, 1.0))

    def _errors(self, values: Floats) -> Floats:
        values.take(self._varying_nodes, out=self._varying)
        self._evaluate()
        return np.asarray(abs(self._residuals * self._weights).max(axis=1))

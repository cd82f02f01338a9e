"""A cheap guess at which circuitings are worth a solve, learnt from those solved so far."""

from collections.abc import Sequence

import numpy as np

from coilworks.framework.quantity import Floats
from coilworks.inputs.profile import resample_profile
from coilworks.studies.circuits.moves import CircuitSpace, Paths
from coilworks.systems.rig.rig import CoilCase

_RIDGE = 0.5
_REMEMBERED = 400


class Screen:
    """A ridge regression of the score on how the circuits share the air and meet it.

    It only orders candidates. Every figure that the search reports comes from a solve.
    """

    def __init__(self, case: CoilCase, space: CircuitSpace) -> None:
        lanes, rows = case.coil.tubes_per_row, case.coil.rows
        air = lanes * resample_profile(case.air.profile, lanes, 1).ravel()
        self._air = np.tile(air, rows)
        self._depth = np.repeat(np.linspace(0, 1, rows), lanes)
        self._centres = np.array(list(space.centres.values()))
        # A tube's heat grows less than in proportion to its air, and falls from row to row.
        self._loads = np.array(
            [self._air**0, self._air**0.6, self._air**0.6 * (1 - self._depth / 2), self._air]
        )
        self._features: list[Floats] = []
        self._scores: list[float] = []

    def learn(self, paths: Paths, score: float) -> None:
        self._features = [*self._features[-_REMEMBERED:], self._describe(paths)]
        self._scores = [*self._scores[-_REMEMBERED:], score]

    def ranked(self, candidates: Sequence[Paths]) -> list[Paths]:
        """The most promising first."""
        if len(self._scores) < 12 or not candidates:
            return list(candidates)
        known, scores = np.array(self._features), np.array(self._scores)
        # The fit should be good among the best, and not be bent by the very poor.
        loss = scores.max() - scores
        weights = 1 / (1 + loss / (np.median(loss) or 1.0))
        mean, spread = np.average(known, 0, weights**2), known.std(axis=0) + 1e-9
        design = (known - mean) / spread * weights[:, None]
        target = (np.average(loss, weights=weights**2) - loss) * weights
        normal = design.T @ design + _RIDGE * np.mean(weights**2) * np.eye(len(mean))
        slopes = np.linalg.solve(normal, design.T @ target) / spread
        guesses = np.array([self._describe(paths) for paths in candidates]) @ slopes
        return [candidates[i] for i in np.argsort(-guesses, kind="stable")]

    def _describe(self, paths: Paths) -> Floats:
        lengths = np.array([len(path) for path in paths])
        tubes = np.concatenate(paths) - 1
        starts = np.cumsum(lengths) - lengths
        along = (np.arange(len(tubes)) - np.repeat(starts, lengths) + 0.5) / np.repeat(
            lengths, lengths
        )
        loads = np.add.reduceat(self._loads[:, tubes], starts, axis=1)
        loads = loads / np.maximum(loads.mean(axis=1, keepdims=True), 1e-12)
        # A longer circuit also draws less fluid.
        starved = np.vstack([loads, loads[1:3] * np.sqrt(loads[0])])
        air, depth = self._air[tubes], self._depth[tubes]
        placing = np.array([air, depth, air * depth]) @ np.array([along, along**4]).T / len(tubes)
        steps = np.hypot(*np.diff(self._centres[tubes], axis=0).T)
        bends = steps.sum() - steps[starts[1:] - 1].sum()
        unevenness = [*starved.var(axis=1), *starved[[2, 5]].max(axis=1)]
        return np.array([*unevenness, *placing.ravel(), bends, len(paths), 1 / len(paths) ** 2])

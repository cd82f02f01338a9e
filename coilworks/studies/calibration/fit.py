"""The least-squares problem behind a calibration."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from coilworks.errors import CoilworksError, InputError, SolveError
from coilworks.framework.quantity import Floats
from coilworks.inputs.problems import listed
from coilworks.solvers.solution import Solution
from coilworks.studies.calibration.measurements import MeasuredPoint, Measurements
from coilworks.studies.calibration.statistics import FitStatistics, dependent_columns
from coilworks.studies.rater import Rater

# Until the residuals show the scatter, it is taken as these, or else as a share of the reading.
_USUAL_SCATTER = {"K": 0.3, "delta_K": 0.3, "J/kg": 500.0}
_USUAL_SHARE = 0.02


@dataclass(frozen=True)
class FittedInput:
    key: str
    unit: str
    start: float
    scale: float
    low: float
    high: float


class Predictor:
    """Solves the points at given parameters, each from its own last solution."""

    def __init__(self, parameters: list[FittedInput], points: list[MeasuredPoint]) -> None:
        self.parameters, self.points = parameters, points
        self._rater = Rater(kept=len(points))
        self._solutions: dict[int, Solution] = {}
        self._latest: Solution | None = None

    def predict(
        self, point: MeasuredPoint, values: Iterable[float], *, with_slopes: bool = True
    ) -> tuple[Floats, Floats]:
        """The measured outputs of a point, and their slopes by the parameters."""
        changes = {each.key: float(v) for each, v in zip(self.parameters, values, strict=True)}
        try:
            assembly = self._rater.assembly(point.case.with_values(changes))
            solution = assembly.solve(self._solutions.get(point.row, self._latest), warn=False)
            outputs = [assembly.quantity(name) for name in point.values]
            inputs = [assembly.quantity(key) for key in changes]
            slopes = solution.jacobian(outputs, inputs) if with_slopes else np.empty(0)
        except CoilworksError as error:
            raise type(error)(f"{point.place}: {error}") from None
        self._solutions[point.row] = self._latest = solution
        return np.array([solution[each] for each in outputs]), slopes

    def compare(
        self, values: Iterable[float], left_out: set[int], notes: list[str], stage: str
    ) -> dict[tuple[int, str], float]:
        """Every prediction by row and output. Only a point that is left out may fail."""
        found: dict[tuple[int, str], float] = {}
        for point in filter(lambda point: point.values, self.points):
            try:
                predicted = self.predict(point, values, with_slopes=False)[0].tolist()
            except SolveError as error:
                if point.row not in left_out:
                    raise SolveError(f"{error} To fit without this row, leave it out.") from None
                notes.append(f"Unsolved {stage} the fit, and so not in the errors: {error}")
                self._solutions.pop(point.row, None)
            else:
                found |= {(point.row, n): v for n, v in zip(point.values, predicted, strict=True)}
        return found

    def model_warnings(self) -> list[str]:
        """Each kind of warning once, although its figures differ from row to row."""
        kinds: dict[str, tuple[str, list[int]]] = {}
        for row, solution in sorted(self._solutions.items()):
            for message in solution.warnings:
                kind = "".join(filter(str.isalpha, message))
                kinds.setdefault(kind, (message, []))[1].append(row)
        return [f"Row {listed(rows)}: {message}" for message, rows in kinds.values()]


class Fit:
    """The least-squares problem, in steps of each parameter's scale from its start."""

    def __init__(
        self, predictor: Predictor, points: list[MeasuredPoint], table: Measurements
    ) -> None:
        self.predictor, self.points = predictor, [point for point in points if point.values]
        parameters = predictor.parameters
        readings = [(point, name) for point in points for name in point.values]
        if len(readings) < len(parameters):
            raise InputError(
                f"{len(readings)} measurements cannot settle {len(parameters)} parameters; "
                "fit fewer, leave fewer rows out, or measure more"
            )
        self.outputs = list(dict.fromkeys(name for _, name in readings))
        self.units = [table.units[name] for name in self.outputs]
        self.groups = np.array([self.outputs.index(name) for _, name in readings])
        self.measured = np.array([point.values[name] for point, name in readings])
        self.scatter = np.array([point.uncertainties.get(name, 0.0) for point, name in readings])
        self.stated = np.bincount(self.groups, self.scatter) > 0
        for group in np.flatnonzero(~self.stated):
            sizes = abs(self.measured[self.groups == group])
            relative = _USUAL_SHARE * np.maximum(sizes, 0.1 * sizes.max() or 1.0)
            self.scatter[self.groups == group] = _USUAL_SCATTER.get(self.units[group], relative)
        self.start, self.scale, self.low, self.high = (
            np.array([getattr(each, name) for each in parameters])
            for name in ("start", "scale", "low", "high")
        )
        self._last: tuple[bytes, Floats, Floats] | None = None

    def solve(self) -> tuple[Floats, FitStatistics]:
        from scipy.optimize import least_squares

        # The start is 1, not 0, because SciPy sizes its first step by it.
        bounds = tuple(1 + (each - self.start) / self.scale for each in (self.low, self.high))
        steps = np.clip(np.ones(len(self.start)), *bounds)
        self._check_start(steps)
        for _ in range(5):
            found = least_squares(
                self._residuals, steps, self._slopes, bounds, xtol=1e-6, ftol=1e-8, max_nfev=100
            )
            steps = found.x
            if not found.success:
                raise SolveError(
                    f"The fit did not settle in {found.nfev} steps. Fit fewer parameters, bound "
                    "them, or look for a mistyped measurement."
                )
            statistics = FitStatistics(found.fun, self._slopes(steps), self.groups, self.stated)
            change = statistics.rescaling
            if change.max() < 1.1 * change.min() or change.min() < 1e-4:
                break
            self.scatter *= change[self.groups]
        return self._values(steps), statistics

    def doubts(self, statistics: FitStatistics) -> Iterator[str]:
        for group in np.flatnonzero(self.stated & (statistics.chance_of_scatter() < 1e-3)):
            yield (
                f"The errors left in {self.outputs[group]} are larger than its stated uncertainty "
                "allows, so the model or a measurement is off. The intervals allow for the "
                "scatter found."
            )

    def _values(self, steps: Floats) -> Floats:
        return np.asarray(np.clip(self.start + (steps - 1) * self.scale, self.low, self.high))

    def _evaluate(self, steps: Floats) -> tuple[Floats, Floats]:
        if self._last is None or self._last[0] != steps.tobytes():
            found = [self.predictor.predict(point, self._values(steps)) for point in self.points]
            predicted, slopes = (np.concatenate(each) for each in zip(*found, strict=True))
            self._last = steps.tobytes(), predicted, slopes
        return self._last[1:]

    def _residuals(self, steps: Floats) -> Floats:
        try:
            return np.asarray((self._evaluate(steps)[0] - self.measured) / self.scatter)
        except CoilworksError:
            return np.full(len(self.measured), np.inf)  # SciPy then takes a shorter step.

    def _slopes(self, steps: Floats) -> Floats:
        return np.asarray(self._evaluate(steps)[1] * self.scale / self.scatter[:, None])

    def _check_start(self, steps: Floats) -> None:
        predicted, slopes = self._evaluate(steps)[0], self._slopes(steps)
        for group, name in enumerate(self.outputs):
            ours, theirs = predicted[self.groups == group], self.measured[self.groups == group]
            if name.endswith("heat_rate") and "latent" not in name and (ours * theirs < 0).all():
                raise InputError(
                    f"Every measured {name} has the opposite sign to the model's. Heat rates are "
                    "positive when the air is cooled, and negative when it is heated."
                )
        keys = [each.key for each in self.predictor.parameters]
        if idle := [keys[i] for i in np.flatnonzero(np.linalg.norm(slopes, axis=0) < 0.05)]:
            raise InputError(
                f"The measurements ({listed(self.outputs)}) barely depend on {listed(idle)}. "
                "Measure an output that does, or fit something else."
            )
        if tied := dependent_columns(slopes):
            raise InputError(
                f"These measurements cannot tell {listed(keys[i] for i in tied)} apart. Fit "
                "fewer of them, or add tests at other flows or another measured output."
            )

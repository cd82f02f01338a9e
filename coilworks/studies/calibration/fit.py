"""The least-squares problem behind a calibration."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from coilworks.errors import CoilworksError, InputError, SolveError
from coilworks.framework.quantity import Flags, Floats
from coilworks.inputs.problems import listed
from coilworks.solvers.solution import Solution
from coilworks.studies.calibration.measurements import MeasuredPoint, Measurements
from coilworks.studies.calibration.outliers import judge
from coilworks.studies.calibration.readings import Readings, shows_saturation
from coilworks.studies.calibration.statistics import FitStatistics, dependent_columns
from coilworks.studies.rater import Rater
from coilworks.systems.assembly import Assembly

_MOST_REFITS = 4
_WILD = 20  # times a reading's usual error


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
        self._assemblies: dict[int, Assembly[Any, Any]] = {}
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
        self._assemblies[point.row] = assembly
        predicted = np.array([solution[each] for each in outputs])
        is_met = np.array([shows_saturation(*each) for each in point.values.items()])
        is_met &= predicted < 0
        if with_slopes:
            slopes = np.where(is_met[:, None], 0.0, slopes)
        return np.where(is_met, 0.0, predicted), slopes

    def figure(self, point: MeasuredPoint, name: str) -> float:
        """Any output in the last solution of a point; 0 if the model has none of that name."""
        found = self._assemblies[point.row].outputs().get(name)
        return 0.0 if found is None else float(self._solutions[point.row][found])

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
        parameters, self._table = predictor.parameters, table
        if (count := sum(len(point.values) for point in points)) < len(parameters):
            raise InputError(
                f"{count} measurements cannot settle {len(parameters)} parameters; "
                + " ".join(["fit fewer, leave fewer rows out, or measure more.", *table.notes])
            )
        self.readings = Readings(self.points, table, predictor.figure)
        self.kept: Flags = np.ones(count, bool)
        self._doubtful = ~self.kept
        self.scatter, self._least = self.readings.scatter(self.kept)
        self.start, self.scale, self.low, self.high = (
            np.array([getattr(each, name) for each in parameters])
            for name in ("start", "scale", "low", "high")
        )
        # The start is 1, not 0, because SciPy sizes its first step by it.
        self._bounds = tuple(1 + (each - self.start) / self.scale for each in (self.low, self.high))
        self._predicted = np.zeros(count)
        self._last: tuple[bytes, Floats, Floats] | None = None

    def solve(self) -> tuple[Floats, FitStatistics]:
        """Fit the readings that the others do not contradict, judging them anew by each fit."""
        steps = first = np.clip(np.ones(len(self.start)), *self._bounds)
        sound = self._sound(first)
        for _ in range(_MOST_REFITS):
            self.kept = sound
            self.scatter, self._least = self.readings.scatter(sound)
            self._check_start(first)
            steps, statistics = self._settle(first)
            if ((sound := self._sound(steps)) == self.kept).all():
                break
        self._predicted = predicted = self._evaluate(steps)[0]
        if (absurd := self.readings.absurd(predicted) & self.kept).any():
            raise InputError(
                f"No fit comes near {self._named(absurd, predicted)}. Check the unit; for a "
                "dropped reading, empty its cell."
            )
        if (self.readings.gaps(predicted)[self._doubtful & self.kept] > _WILD).any():
            raise InputError(
                f"No fit meets all of {self._named(self._doubtful & self.kept, predicted)}. Empty "
                "the cell that is wrong, or add tests that show which it is."
            )
        return self._values(steps), statistics

    def set_aside(self) -> set[tuple[int, str]]:
        """The row and the output of each reading that the fit did without."""
        items = self.readings.items
        return {(items[i][0].row, items[i][1]) for i in np.flatnonzero(~self.kept)}

    def doubts(self, statistics: FitStatistics) -> Iterator[str]:
        readings, predicted = self.readings, self._predicted
        if not self.kept.all():
            yield (
                f"Set aside as dropped, stuck or wild: {self._named(~self.kept, predicted)}. The "
                "other readings contradict these, and the fit and its errors are without them. "
                "To keep one, state an uncertainty that covers its error."
            )
        if (doubtful := self._doubtful & self.kept).any():
            yield (
                f"Far from what the other readings show: {self._named(doubtful, predicted)}. The "
                "fit includes these; if one is wrong, empty its cell."
            )
        gaps = abs(predicted - readings.measured) / self.scatter * self.kept
        for group in np.flatnonzero(readings.stated & (statistics.chance_of_scatter() < 1e-3)):
            worst = np.arange(len(gaps)) == np.argmax(gaps * (readings.groups == group))
            yield (
                f"The errors left in {readings.outputs[group]} are larger than its stated "
                "uncertainty allows, so the model or a measurement is off. The intervals allow "
                f"for the scatter found. The largest is at {self._named(worst, predicted)}."
            )

    def _named(self, chosen: Flags, predicted: Floats) -> str:
        items = self.readings.items
        return self._table.named((*items[i], predicted[i]) for i in np.flatnonzero(chosen))

    def _sound(self, steps: Floats) -> Flags:
        (predicted, slopes), readings = self._evaluate(steps), self.readings
        usual = readings.usual_errors(predicted)
        aside, self._doubtful = judge(
            (predicted - readings.measured) / usual,
            slopes * self.scale / usual[:, None],
            readings.groups,
            readings.absurd(predicted),
            readings.repeated(),
        )
        return ~aside

    def _settle(self, steps: Floats) -> tuple[Floats, FitStatistics]:
        from scipy.optimize import least_squares

        readings, first = self.readings, steps
        for _ in range(5):
            found = least_squares(
                self._residuals,
                steps,
                self._slopes,
                self._bounds,
                xtol=1e-6,
                ftol=1e-8,
                max_nfev=100,
            )
            steps = found.x
            if not found.success:
                gaps = abs(self._residuals(first))
                worst = np.arange(len(self.kept)) == np.flatnonzero(self.kept)[np.argmax(gaps)]
                raise SolveError(
                    f"The fit did not settle in {found.nfev} steps. Fit fewer parameters, bound "
                    "them, or look for a mistyped measurement, first at "
                    f"{self._named(worst, self._evaluate(first)[0])}."
                )
            groups = readings.groups[self.kept]
            statistics = FitStatistics(found.fun, self._slopes(steps), groups, readings.stated)
            shown = np.maximum(self.scatter * statistics.rescaling[readings.groups], self._least)
            change = (shown / self.scatter)[self.kept]
            if change.max() < 1.1 * change.min() or change.min() < 1e-4:
                break
            self.scatter = shown
        return steps, statistics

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
            errors = self._evaluate(steps)[0] - self.readings.measured
        except CoilworksError:
            return np.full(self.kept.sum(), np.inf)  # SciPy then takes a shorter step.
        return np.asarray(errors / self.scatter)[self.kept]

    def _slopes(self, steps: Floats) -> Floats:
        return np.asarray(self._evaluate(steps)[1] * self.scale / self.scatter[:, None])[self.kept]

    def _check_start(self, steps: Floats) -> None:
        predicted, slopes, readings = self._evaluate(steps)[0], self._slopes(steps), self.readings
        for group, name in enumerate(readings.outputs):
            ours, theirs = (
                each[readings.groups == group] for each in (predicted, readings.measured)
            )
            if name.endswith("heat_rate") and "latent" not in name and (ours * theirs < 0).all():
                raise InputError(
                    f"Every measured {name} has the opposite sign to the model's. Heat rates are "
                    "positive when the air is cooled, and negative when it is heated."
                )
        keys = [each.key for each in self.predictor.parameters]
        aside = "" if self.kept.all() else f" Set aside: {self._named(~self.kept, predicted)}."
        if idle := [keys[i] for i in np.flatnonzero(np.linalg.norm(slopes, axis=0) < 0.05)]:
            raise InputError(
                f"The measurements ({listed(readings.outputs)}) barely depend on {listed(idle)}. "
                f"Measure an output that does, or fit something else.{aside}"
            )
        if (
            tied := keys
            if len(slopes) < len(keys)
            else [keys[i] for i in dependent_columns(slopes)]
        ):
            raise InputError(
                f"These measurements cannot tell {listed(tied)} apart. Fit "
                f"fewer of them, or add tests at other flows or another measured output.{aside}"
            )


def wild_checks(
    predictor: Predictor, table: Measurements, rows: set[int], after: dict[tuple[int, str], float]
) -> Iterator[str]:
    """A warning of dropped or wild readings in the rows left out, whose errors they spoil."""
    solved = rows & {row for row, _ in after}
    if points := [point for point in table.points if point.row in solved]:
        readings = Readings(points, table, predictor.figure)
        predicted = np.array([after[point.row, name] for point, name in readings.items])
        if len(
            wild := np.flatnonzero(readings.absurd(predicted) | (readings.gaps(predicted) > _WILD))
        ):
            named = table.named((*readings.items[i], predicted[i]) for i in wild)
            yield f"The errors on the rows left out include what may be dropped or wild: {named}."

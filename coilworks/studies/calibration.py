"""Fitting multipliers, or any continuous inputs, to measurements."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from coilworks.errors import CoilworksError, InputError, SolveError
from coilworks.files.tables import read_table
from coilworks.framework.quantity import Floats
from coilworks.inputs.problems import listed, suggestion
from coilworks.inputs.quantities import as_list
from coilworks.solvers.model import issue_warnings
from coilworks.solvers.solution import Solution
from coilworks.studies.calibration_result import Calibration, Comparison, Estimate
from coilworks.studies.fit_statistics import FitStatistics, dependent_columns
from coilworks.studies.measurements import MeasuredPoint, Measurements
from coilworks.studies.rater import Rater, runs_in_time
from coilworks.systems.assembly import Assembly, Case
from coilworks.units import quoted, to_si

_FACTOR_RANGE = (0.05, 20.0)
# Until the residuals show the scatter, it is taken as these, or else as a share of the reading.
_USUAL_SCATTER = {"K": 0.3, "delta_K": 0.3, "J/kg": 500.0}
_USUAL_SHARE = 0.02
_HIGH_CORRELATION = 0.95


def calibrate(
    case: Case,
    measurements: Any,
    parameters: str | Sequence[str] | Mapping[str, Any],
    *,
    leave_out: float | Iterable[int | str] | str | None = None,
    uncertainty: Mapping[str, Any] | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    warn: bool = True,
) -> Calibration:
    """Fit inputs of a coil or a system to measurements, by least squares with exact gradients.

    Args:
        measurements: A CSV or XLSX file, a DataFrame or a list of dicts. Its columns are keys of
            the case (the conditions), outputs such as ``heat_rate [kW]``, their standard
            uncertainties such as ``heat_rate.uncertainty [%]``, and labels.
        parameters: The keys to fit, or a dict of keys and their (low, high) bounds. The end of a
            key, such as "air_heat_transfer_factor", will do where only one key ends so.
        leave_out: Rows that only test the fit: a share of them, drawn with ``seed``, or a list
            of row numbers (from 1) and labels.
        uncertainty: By output, for rows that give none, as in ``{"heat_rate": "2 %"}``.
        warn: Whether to issue the result's warnings as Python warnings too.
    """
    if not isinstance(case, Case):
        raise InputError(f"case = {quoted(case)}: give a case, such as load_case returns")
    if runs_in_time(case):
        raise InputError("frost: a run in time cannot be calibrated; remove the [frost] table")
    if not 0 < (confidence := to_si(confidence, "1", field="confidence")) < 1:
        raise InputError(f"confidence = {confidence:g}: give a fraction, such as 0.95")
    assembly = case.assemble()
    chosen = _parameters(assembly, parameters)
    table = Measurements(assembly, read_table(measurements), uncertainty or {})
    for key in set(table.conditions) & {each.key for each in chosen}:
        raise InputError(f"{key} is both fitted and a column of the table; remove one of them")
    left_out = table.left_out(leave_out, seed)
    predictor = _Predictor(chosen, table.points)
    fit = _Fit(predictor, [point for point in table.points if point.row not in left_out], table)

    notes: list[str] = []
    before = predictor.compare([each.start for each in chosen], left_out, notes, "before")
    values, statistics = fit.solve()
    after = predictor.compare(values, left_out, notes, "after")
    estimates = _estimates(chosen, values, statistics, confidence)
    notes += [*_doubts(chosen, estimates, statistics), *fit.doubts(statistics)]
    notes += predictor.model_warnings()
    if warn:
        issue_warnings(notes)
    return Calibration(
        case=case.with_values({key: each.value for key, each in estimates.items()}),
        parameters=estimates,
        correlation=statistics.correlation.tolist(),
        confidence=confidence,
        comparisons=[
            Comparison(
                *(point.row, name, table.units[name], point.row in left_out, measured),
                *(stage.get((point.row, name)) for stage in (before, after)),
            )
            for point in table.points
            for name, measured in point.values.items()
        ],
        warnings=notes,
    )


@dataclass(frozen=True)
class _Parameter:
    key: str
    unit: str
    start: float
    scale: float
    low: float
    high: float


def _parameters(assembly: Assembly[Any, Any], given: Any) -> list[_Parameter]:
    names = [given] if isinstance(given, str) else list(given or ())
    if not names:
        raise InputError("parameters: name at least one, such as air_heat_transfer_factor")
    inputs, topology = assembly.inputs(), assembly.flattened().topology
    values = assembly.specification().values
    found: dict[str, _Parameter] = {}
    for name in names:
        ending = f".{str(name).strip().lower()}"
        keys = [key for key in inputs if f".{key}".endswith(ending)]
        keys = [ending[1:]] if ending[1:] in inputs else keys
        if len(keys) != 1:
            remedy = f"choose {listed(keys, 'or')}" if keys else suggestion(str(name), inputs)
            problem = "names several inputs" if keys else "is not a continuous input of this case"
            raise InputError(f"parameters: {quoted(name)} {problem}; {remedy}")
        key, declared = keys[0], inputs[keys[0]].declaration
        if key in found:
            raise InputError(f"parameters: {key} is given twice; keep one")
        start = float(values[topology.nodes(inputs[key].slots.ravel())][0])
        limits = [declared.lower, declared.upper]
        if key.endswith("_factor"):
            limits = [min(_FACTOR_RANGE[0], start), max(_FACTOR_RANGE[1], start)]
        if isinstance(given, Mapping) and given[name] is not None:
            limits = _bounds(key, given[name], declared.unit)
        scale = 10.0 if declared.unit == "K" else max(abs(start), declared.nominal or 0.0) or 1.0
        found[key] = _Parameter(key, declared.unit, start, scale, *limits)
    return list(found.values())


def _bounds(key: str, given: Any, unit: str) -> list[float]:
    bounds = [to_si(each, unit, field=key) for each in as_list(given) or ()]
    if len(bounds) != 2 or bounds[0] >= bounds[1]:
        raise InputError(f"{key} = {quoted(given)}: give its bounds as [low, high]")
    return bounds


class _Predictor:
    """Solves the points at given parameters, each from its own last solution."""

    def __init__(self, parameters: list[_Parameter], points: list[MeasuredPoint]) -> None:
        self.parameters, self.points = parameters, points
        self._rater = Rater(kept=len(points))
        self._solutions: dict[int, Solution] = {}
        self._latest: Solution | None = None

    def predict(self, point: MeasuredPoint, values: Iterable[float]) -> tuple[Floats, Floats]:
        """The measured outputs of a point, and their slopes by the parameters."""
        changes = {each.key: float(v) for each, v in zip(self.parameters, values, strict=True)}
        try:
            assembly = self._rater.assembly(point.case.with_values(changes))
            solution = assembly.solve(self._solutions.get(point.row, self._latest), warn=False)
            outputs = [assembly.quantity(name) for name in point.values]
            slopes = solution.jacobian(outputs, [assembly.quantity(key) for key in changes])
        except CoilworksError as error:
            raise type(error)(f"{point.place}: {error}") from None
        self._solutions[point.row] = self._latest = solution
        return np.array([solution[each] for each in outputs]), slopes

    def compare(
        self, values: Iterable[float], left_out: set[int], notes: list[str], stage: str
    ) -> dict[tuple[int, str], float]:
        """Every prediction by row and output. Only a point that is left out may fail."""
        found = {}
        for point in filter(lambda point: point.values, self.points):
            try:
                predicted = self.predict(point, values)[0].tolist()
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


class _Fit:
    """The least-squares problem, in steps of each parameter's scale from its start."""

    def __init__(
        self, predictor: _Predictor, points: list[MeasuredPoint], table: Measurements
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
            return (self._evaluate(steps)[0] - self.measured) / self.scatter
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


def _estimates(
    parameters: list[_Parameter], values: Floats, statistics: FitStatistics, confidence: float
) -> dict[str, Estimate]:
    found = {}
    columns = values, statistics.standard_errors, statistics.half_widths(confidence)
    for each, (value, error, half) in zip(parameters, np.transpose(columns).tolist(), strict=True):
        if math.isnan(error):
            found[each.key] = Estimate(value, each.start, None, None, None, each.unit)
            continue
        low, high = value - half * each.scale, value + half * each.scale
        if each.key.endswith("heat_transfer_factor"):  # Its effect is nearer linear in its log.
            ratio = math.exp(min(half * each.scale / value, 50))
            low, high = value / ratio, value * ratio
        low, high = max(low, each.low), min(high, each.high)
        found[each.key] = Estimate(value, each.start, error * each.scale, low, high, each.unit)
    return found


def _doubts(
    parameters: list[_Parameter], estimates: dict[str, Estimate], statistics: FitStatistics
) -> Iterator[str]:
    for (i, first), (j, second) in combinations(enumerate(estimates), 2):
        if abs(correlation := statistics.correlation[i, j]) > _HIGH_CORRELATION:
            yield (
                f"{first} and {second} can hardly be told apart (correlation {correlation:+.3f}). "
                "Use them only together; to separate them, add tests at other flows."
            )
    for each in parameters:
        found = estimates[each.key]
        if min(found.value - each.low, each.high - found.value) < 1e-4 * each.scale:
            yield (
                f"{each.key} ended at its bound, {found.value:.4g}, so its interval does not "
                "hold. Check the units and the conditions of the measurements, or widen the bound."
            )
        elif found.low is None or found.high is None:
            yield (
                f"{each.key} has no interval, because no measurement is spare to show the "
                "scatter. Add tests, or state the uncertainties."
            )
        elif found.high - found.low > max(abs(found.value), each.scale):
            yield (
                f"The measurements say little about {each.key}: it may lie anywhere from "
                f"{found.low:.3g} to {found.high:.3g}. Add tests, or do not fit it."
            )

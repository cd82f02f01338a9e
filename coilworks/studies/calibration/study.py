"""Fitting multipliers, or any continuous inputs, to measurements."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from pydantic import Field

from coilworks.errors import InputError
from coilworks.files.tables import open_table
from coilworks.framework.quantity import Floats
from coilworks.inputs.base import Input
from coilworks.inputs.problems import listed, suggestion
from coilworks.inputs.quantities import Fraction, as_list
from coilworks.solvers.model import issue_warnings
from coilworks.studies.calibration.fit import Fit, FittedInput, Predictor, wild_checks
from coilworks.studies.calibration.measurements import Measurements
from coilworks.studies.calibration.result import Calibration, Comparison, Estimate
from coilworks.studies.calibration.statistics import FitStatistics
from coilworks.studies.case_source import in_keys
from coilworks.studies.columns import CaseColumns
from coilworks.studies.rater import runs_in_time
from coilworks.systems.assembly import Assembly, Case
from coilworks.systems.model import Model, as_case
from coilworks.units import quoted, to_si

_FACTOR_RANGE = (0.05, 20.0)
_HIGH_CORRELATION = 0.95


def calibrate(
    case: Case | Model,
    measurements: Any,
    parameters: str | Sequence[str] | Mapping[str, Any],
    *,
    leave_out: float | Iterable[int | str] | str | None = None,
    uncertainty: Mapping[str, Any] | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    warn: bool = True,
) -> Calibration:
    """Fit inputs of a case or a model to measurements, by least squares with exact gradients.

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
    parameters, case = in_keys(case, parameters), as_case(case)
    if not isinstance(case, Case):
        raise InputError(
            f"case = {quoted(case)}: give a case, such as load_case returns, or a model"
        )
    if runs_in_time(case):
        raise InputError("frost: a run in time cannot be calibrated; remove the [frost] table")
    if not 0 < (confidence := to_si(confidence, "1", field="confidence")) < 1:
        raise InputError(f"confidence = {confidence:g}: give a fraction, such as 0.95")
    # Assembling may take seconds, so a table that is too large is refused first.
    source = open_table(measurements, known=CaseColumns(case).is_condition)
    assembly = case.assemble()
    chosen = _parameters(assembly, parameters)
    table = Measurements(assembly, source, uncertainty or {})
    for key in set(table.conditions) & {each.key for each in chosen}:
        raise InputError(f"{key} is both fitted and a column of the table; remove one of them")
    left_out = table.left_out(leave_out, seed)
    predictor = Predictor(chosen, table.points)
    notes = list(table.notes)
    before = predictor.compare([each.start for each in chosen], left_out, notes, "before")
    fit = Fit(predictor, [point for point in table.points if point.row not in left_out], table)
    values, statistics = fit.solve()
    after = predictor.compare(values, left_out, notes, "after")
    estimates = _estimates(chosen, values, statistics, confidence)
    notes += [*_doubts(chosen, estimates, statistics), *fit.doubts(statistics)]
    notes += [*wild_checks(predictor, table, left_out, after), *predictor.model_warnings()]
    aside = fit.set_aside()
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
                before=before.get((point.row, name)),
                after=after.get((point.row, name)),
                set_aside=(point.row, name) in aside,
            )
            for point in table.points
            for name, measured in point.values.items()
        ],
        warnings=notes,
        labels=table.labels,
    )


class CalibrationSettings(Input):
    """The [calibrate] table of a case file: the arguments of ``calibrate``."""

    parameters: list[str] | dict[str, Any] = Field(
        description="The keys to fit, or a table of keys and their [low, high] bounds."
    )
    leave_out: Fraction | list[int | str] | None = Field(
        default=None, description="A share of the rows, or a list of row numbers and labels."
    )
    uncertainty: dict[str, Any] | None = Field(default=None, description="By output.")
    confidence: Fraction = Field(default=0.95, description="Of the intervals.")
    seed: int = Field(default=0, description="Draws the share that is left out.")


def calibrate_from_table(
    case: Case, measurements: Any, table: Any, overrides: Mapping[str, Any]
) -> Calibration:
    """Calibrate as a raw [calibrate] table says. Overrides that are None do not count."""
    if isinstance(table, Mapping):
        table = {**table, **{key: value for key, value in overrides.items() if value is not None}}
    settings = CalibrationSettings.from_table(table, "calibrate")
    return calibrate(case, measurements, warn=False, **dict(settings))


def _parameters(assembly: Assembly[Any, Any], given: Any) -> list[FittedInput]:
    names = [given] if isinstance(given, str) else list(given or ())
    if not names:
        raise InputError("parameters: name at least one, such as air_heat_transfer_factor")
    inputs, topology = assembly.inputs(), assembly.flattened().topology
    values = assembly.specification().values
    found: dict[str, FittedInput] = {}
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
        found[key] = FittedInput(key, declared.unit, start, scale, *limits)
    return list(found.values())


def _bounds(key: str, given: Any, unit: str) -> list[float]:
    bounds = [to_si(each, unit, field=key) for each in as_list(given) or ()]
    if len(bounds) != 2 or bounds[0] >= bounds[1]:
        raise InputError(f"{key} = {quoted(given)}: give its bounds as [low, high]")
    return bounds


def _estimates(
    parameters: list[FittedInput], values: Floats, statistics: FitStatistics, confidence: float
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
    parameters: list[FittedInput], estimates: dict[str, Estimate], statistics: FitStatistics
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

"""What a calibration returns."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from coilworks.files.labels import Labels, renamed
from coilworks.systems.results.result import format_number
from coilworks.units import UnitSystem, display

if TYPE_CHECKING:
    import pandas

ABSOLUTE_UNITS = ("K", "delta_K", "J/kg")
"""Errors in these are not taken as a share of the reading, whose zero means little."""


@dataclass(frozen=True)
class Estimate:
    """A fitted parameter, in SI. The interval is None if nothing shows the scatter."""

    value: float
    start: float
    standard_error: float | None
    low: float | None
    high: float | None
    unit: str


@dataclass(frozen=True)
class Comparison:
    """One measurement beside the model, in SI. None stands where the model found no solution."""

    row: int
    output: str
    unit: str
    left_out: bool
    measured: float
    before: float | None
    after: float | None
    set_aside: bool = False
    """Whether it was taken for a dropped or wild reading, and so is in none of the errors."""


@dataclass(frozen=True)
class Errors:
    """Model minus measurement, in SI; ``relative_rms`` is a fraction of the readings."""

    count: int
    bias: float
    rms: float
    largest: float
    relative_rms: float | None

    @classmethod
    def of(cls, comparisons: Sequence[Comparison], stage: str) -> "Errors":
        measured = np.array([each.measured for each in comparisons])
        errors = np.array([getattr(each, stage) for each in comparisons]) - measured
        is_clear_of_zero = abs(measured).min() > 1e-3 * abs(measured).max()
        is_relative = comparisons[0].unit not in ABSOLUTE_UNITS and is_clear_of_zero
        return cls(
            count=len(errors),
            bias=float(errors.mean()),
            rms=float(np.sqrt(np.mean(errors**2))),
            largest=float(abs(errors).max()),
            relative_rms=float(np.sqrt(np.mean((errors / measured) ** 2))) if is_relative else None,
        )


@dataclass(frozen=True, repr=False)
class Calibration:
    """Fitted parameters, the calibrated case, and its errors on fitted and left-out points."""

    case: Any
    parameters: dict[str, Estimate]
    correlation: list[list[float]]
    """Between the parameters, in their order."""
    confidence: float
    comparisons: list[Comparison]
    warnings: list[str]
    labels: dict[str, Labels] = field(default_factory=dict)
    """The label columns of the measurements, by header."""

    @property
    def values(self) -> dict[str, float]:
        """The fitted values by key, as ``with_values`` takes them."""
        return {key: each.value for key, each in self.parameters.items()}

    @property
    def fitted(self) -> dict[str, dict[str, Errors]]:
        """For each output, the errors "before" and "after" on the points of the fit."""
        return self._errors(left_out=False)

    @property
    def left_out(self) -> dict[str, dict[str, Errors]]:
        """The same on the points that the fit never saw."""
        return self._errors(left_out=True)

    def to_dataframe(self) -> "pandas.DataFrame":
        """Every measurement beside the model's value before and after, in SI."""
        import pandas

        return pandas.DataFrame(self.rows())

    def rows(self, *, as_text: bool = False) -> list[dict[str, Any]]:
        """Those of ``to_dataframe``. With ``as_text``, even numbers among labels are as typed."""
        return [
            (row := asdict(each)) | renamed(self._labels(each, as_text), row)
            for each in self.comparisons
        ]

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON data, in SI."""
        errors = {
            part: {
                output: {stage: asdict(each) for stage, each in stages.items()}
                for output, stages in getattr(self, part).items()
            }
            for part in ("fitted", "left_out")
        }
        return {
            "parameters": {key: asdict(each) for key, each in self.parameters.items()},
            "confidence": self.confidence,
            "correlation": self.correlation,
            **errors,
            "comparisons": [
                asdict(each) | {"labels": self._labels(each)} for each in self.comparisons
            ],
            "warnings": self.warnings,
        }

    def summary(self, units: UnitSystem = "si") -> str:
        """The parameters and the errors as text, in SI ("si") or inch-pound ("ip") units."""
        rows = [("Parameter", "Start", "Fitted", f"{100 * self.confidence:g} % interval")]
        for key, each in self.parameters.items():
            start, value, low, high = (
                _shown(number, each.unit, units)
                for number in (each.start, each.value, each.low, each.high)
            )
            rows.append((f"  {key}", start, value, f"{low} to {high}" if low else "unknown"))
        unit_of = {each.output: each.unit for each in self.comparisons}
        for heading, part in (("fitted points", self.fitted), ("points left out", self.left_out)):
            if part:
                rows += [("", "", "", ""), (f"RMS error, {heading}", "Before", "After", "Points")]
            for output, stages in part.items():
                before, after = (_error(each, unit_of[output], units) for each in stages.values())
                rows.append((f"  {output}", before, after, str(stages["after"].count)))
        a, b, c = (max(len(row[column]) for row in rows) for column in range(3))
        lines = [f"{w:<{a}}  {x:>{b}}  {y:>{c}}  {z}".rstrip() for w, x, y, z in rows]
        if pairs := list(combinations(enumerate(self.parameters), 2)):
            lines += ["", "Correlation"]
            lines += [f"  {self.correlation[i][j]:+.2f}  {p} and {q}" for (i, p), (j, q) in pairs]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    def __repr__(self) -> str:
        return self.summary()

    def _labels(self, reading: Comparison, as_text: bool = False) -> dict[str, Any]:
        return {
            header: (labels.texts if as_text else labels.values)[reading.row - 1]
            for header, labels in self.labels.items()
        }

    def _errors(self, left_out: bool) -> dict[str, dict[str, Errors]]:
        by_output: dict[str, list[Comparison]] = {}
        for each in self.comparisons:
            is_counted = not each.set_aside and None not in (each.before, each.after)
            if each.left_out == left_out and is_counted:
                by_output.setdefault(each.output, []).append(each)
        return {
            output: {stage: Errors.of(group, stage) for stage in ("before", "after")}
            for output, group in by_output.items()
        }


def _shown(value: float | None, unit: str, units: UnitSystem) -> str:
    number, label = display(value, unit, units)
    return "" if number is None else f"{format_number(number)} {label}".strip()


def _error(errors: Errors, unit: str, units: UnitSystem) -> str:
    if errors.relative_rms is not None:
        return f"{100 * errors.relative_rms:.2f} %"
    return _shown(errors.rms, "delta_K" if unit == "K" else unit, units)

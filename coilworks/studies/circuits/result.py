"""What a circuit search returns."""

from dataclasses import dataclass
from typing import Any

from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.records import json_key
from coilworks.systems.results.result import format_number
from coilworks.systems.rig.rig import CoilCase
from coilworks.units import UnitSystem, display

EVEN_PASSES = "even passes"


@dataclass(frozen=True)
class PatternRating:
    """A built-in pattern, solved on the case's own grid."""

    pattern: str
    circuits: int
    value: float
    meets_limits: bool

    @property
    def label(self) -> str:
        if self.pattern == EVEN_PASSES:  # Then it is these that ``circuits`` counts.
            return f"{self.circuits} {self.pattern}"
        return f"{self.pattern}, circuits = {self.circuits}"


@dataclass(frozen=True, repr=False, kw_only=True)
class CircuitSearch:
    """The best circuiting found. ``value`` is that of the ``objective`` in ``rating``, in SI."""

    case: CoilCase
    rating: CoilResult
    objective: str
    unit: str
    kind: str | None
    value: float
    best_pattern: PatternRating | None
    """The best that meets the limits; failing that, the best of all."""
    longest_bend: float
    history: list[dict[str, Any]]
    """Each improvement: its ``evaluation``, ``value`` and ``segments`` per tube."""
    evaluations: int
    seconds: float
    interrupted: bool
    warnings: list[str]

    @property
    def passes(self) -> list[list[int]]:
        """Those of each slab of a microchannel coil, which has no paths and no matrix."""
        return [list(each) for each in getattr(self.case.coil, "slabs", ())]

    @property
    def paths(self) -> list[list[int]]:
        return [] if self.passes else self.case.coil.circuits.to_paths()

    @property
    def matrix(self) -> list[list[int]]:
        """J(I,K): 1 where I feeds K. Index 1 is the outside and tube n is index n + 1."""
        return [] if self.passes else self.case.coil.circuits.to_matrix()

    @property
    def gain(self) -> float | None:
        """The change from the best built-in pattern, as a fraction of its value."""
        best = self.best_pattern
        return self.value / best.value - 1 if best and best.value else None

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON data: the keys of the rating, and those of the search in "circuiting"."""
        search = {
            "objective": json_key(self.objective, self.unit),
            "value": self.value,
            "best_pattern": self.best_pattern and dict(vars(self.best_pattern)),
            "gain": self.gain,
            "passes": self.passes,
            "paths": self.paths,
            "matrix": self.matrix,
            "longest_bend_m": self.longest_bend,
            "evaluations": self.evaluations,
            "search_s": self.seconds,
            "interrupted": self.interrupted,
            "history": self.history,
        }
        return self.rating.to_dict() | {"warnings": self.warnings, "circuiting": search}

    def summary(self, units: UnitSystem = "si") -> str:
        """The circuits and the main figures as text, in SI ("si") or inch-pound ("ip") units."""

        def shown(value: float, unit: str = self.unit, kind: str | None = self.kind) -> str:
            number, label = display(value, unit, units, kind=kind)
            return f"{format_number(number)} {label}".strip()

        lines = [
            f"Best of {self.evaluations} solves in {self.seconds:.0f} s",
            f"  {self.objective}: {shown(self.value)}",
        ]
        if best := self.best_pattern:
            lines[-1] += "" if self.gain is None else f" ({100 * self.gain:+.1f} %)"
            lines.append(
                f"  Best pattern: {shown(best.value)} ({best.label}"
                f"{'' if best.meets_limits else '; it breaks the limits'})"
            )
        if self.passes:
            lines.append(f"  Tubes in each pass: {', then '.join(map(str, self.passes))}")
        else:
            lines.append(f"  Longest bend: {shown(self.longest_bend, 'm', None)}")
        for number, path in enumerate(self.paths, 1):
            lines.append(f"  Circuit {number}: {'-'.join(map(str, path))}")
        lines += ["", self.rating.summary(units)]
        own = [each for each in self.warnings if each not in self.rating.warnings]
        return "\n".join(lines + [f"Warning: {each}" for each in own])

    def __repr__(self) -> str:
        return self.summary()

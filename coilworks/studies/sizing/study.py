"""From a load to a coil: a first design row by row, confirmed and trimmed tube by tube."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from coilworks.errors import InputError, SolveError
from coilworks.files.text import FilePath
from coilworks.solvers.model import issue_warnings
from coilworks.studies.case_source import table_of
from coilworks.studies.sizing.problem import SizingProblem
from coilworks.studies.sizing.search import SizeSearch
from coilworks.systems.assembly import Case
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.records import Record, measured, transient
from coilworks.systems.results.result import Result
from coilworks.systems.rig.rig import CoilCase
from coilworks.units import UnitSystem, quoted

_TABLES = ("coil", "air", "fluid", "fan")


@dataclass(frozen=True, kw_only=True)
class Dimensions(Record):
    rows: int = measured("1")
    tubes_per_row: int = measured("1")
    circuits: int = measured("1")
    tube_length: float = measured("m")
    height: float = measured("m")
    depth: float = measured("m")


@dataclass(frozen=True, kw_only=True)
class FirstDesignRecord(Dimensions):
    required_rows: float = measured("1")
    load: float = measured("W")


@dataclass(frozen=True, kw_only=True, repr=False)
class SizingResult(Dimensions, Result):
    """The sized coil. ``case`` is ready to rate or save, and ``rating`` is its cold rating."""

    limited_by: str
    """The key of [size] that sets the face."""
    trials: int
    first_design: FirstDesignRecord
    rating: CoilResult
    row_by_row: Any = transient()
    """All that ``handbook.design_row_by_row`` returned, with the row table."""

    def summary(self, units: UnitSystem = "si") -> str:
        return f"Sized coil, set by size.{self.limited_by}\n{super().summary(units)}"

    __repr__ = Result.__repr__


def size(
    case: Case | Mapping[str, Any] | FilePath | None = None, *, warn: bool = True, **values: Any
) -> SizingResult:
    """Find the coil that meets a load, within limits on its face velocity and pressure drops.

    Args:
        case: A case file, a bundled case's name, a table with the same keys, or a CoilCase.
        values: The tables ``coil``, ``air``, ``fluid`` and ``fan``, and any keys of [size], such
            as ``load`` and ``max_air_pressure_drop``. They replace those of ``case``.

    Raises:
        SolveError: The load is out of reach, or the limits conflict.
    """
    if isinstance(case, Case):
        table = {name: getattr(case, name) for name in case.model_fields_set}
    elif isinstance(case, str | os.PathLike):
        table = table_of(case)
    elif isinstance(case, Mapping | None):
        table = dict(case or {})
    else:
        raise InputError(f"case = {quoted(case)}: give a case file, a table or a CoilCase")
    changes = {key if key in _TABLES else f"size.{key}": value for key, value in values.items()}
    result = size_table(CoilCase.merge(table, changes))
    if warn:
        issue_warnings(result.warnings)
    return result


def size_table(
    table: Mapping[str, Any], show: Callable[[str], None] = lambda state: None
) -> SizingResult:
    """Size the coil of a raw case table. ``show`` is told of each layout that is tried."""
    problem = SizingProblem(table)
    search = SizeSearch(problem, show)
    first = problem.first_design()
    best = search.best(first)

    # Rated afresh, as a user will: a warm solve could have followed another root.
    rig = best.case.assemble()
    rating = rig.rate(warn=False)
    limit = problem.settings.max_fluid_pressure_drop
    missed = [
        e.name for e in problem.requirements if not e.is_met(rating.solution[rig.quantity(e.key)])
    ]
    missed += ["max_fluid_pressure_drop"] * bool(limit and rating.fluid_pressure_drop > limit)
    if missed:
        raise SolveError(
            f"the sized coil misses size.{missed[0]} when rated afresh, so its flow has more than "
            "one steady state; give the fluid's flow, or fewer circuits"
        )
    coil = best.case.coil
    return SizingResult(
        rows=coil.rows,
        tubes_per_row=coil.tubes_per_row,
        circuits=len(coil.circuits.entries),
        tube_length=coil.tube_length,
        height=coil.tubes_per_row * coil.transverse_pitch,
        depth=coil.rows * coil.longitudinal_pitch,
        limited_by=best.limited_by,
        trials=search.count,
        first_design=FirstDesignRecord(
            **{name: getattr(first, name) for name in FirstDesignRecord.__dataclass_fields__}
        ),
        rating=rating,
        row_by_row=first,
        warnings=list(rating.warnings),
        solver=rating.solver,
        case=best.case,
    )

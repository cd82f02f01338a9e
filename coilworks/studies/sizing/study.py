"""From a load to a coil: a first design row by row, confirmed and trimmed tube by tube."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from coilworks.cases.loading import case_type
from coilworks.errors import InputError, SolveError
from coilworks.files.text import FilePath
from coilworks.solvers.model import issue_warnings
from coilworks.studies.case_source import table_of
from coilworks.studies.sizing.dimensions import Dimensions, FirstDesignRecord, dimensions_of
from coilworks.studies.sizing.in_system import CoilInSystem
from coilworks.studies.sizing.lone_coil import LoneCoil
from coilworks.studies.sizing.search import SizeSearch
from coilworks.systems.assembly import Case
from coilworks.systems.model import Model, as_case
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.network import NetworkResult
from coilworks.systems.results.records import transient
from coilworks.systems.results.result import Result
from coilworks.systems.rig.rig import CoilCase
from coilworks.units import UnitSystem, quoted

_TABLES = ("coil", "air", "fluid", "fan")


@dataclass(frozen=True, kw_only=True, repr=False)
class SizingResult(Dimensions, Result):
    """The sized coil. ``case`` is ready to rate or save, and ``rating`` is its cold rating."""

    limited_by: str
    """The key of [size] that sets the face."""
    trials: int
    first_design: FirstDesignRecord
    rating: CoilResult | NetworkResult
    row_by_row: Any = transient()
    """All that ``handbook.design_row_by_row`` returned, with the row table."""

    def summary(self, units: UnitSystem = "si") -> str:
        return f"Sized coil, set by size.{self.limited_by}\n{super().summary(units)}"

    __repr__ = Result.__repr__


def size(
    case: Case | Model | Mapping[str, Any] | FilePath | None = None,
    *,
    warn: bool = True,
    **values: Any,
) -> SizingResult:
    """Find the coil that meets a load, within limits on its face velocity and pressure drops.

    Args:
        case: A case file, a bundled case's name, a table with the same keys, a case or a model.
        values: The tables ``coil``, ``air``, ``fluid`` and ``fan``, and any keys of [size], such
            as ``load`` and ``max_air_pressure_drop``. They replace those of ``case``. In a
            system, ``coil`` is the name of the coil to size.

    Raises:
        SolveError: The load is out of reach, or the limits conflict.
    """
    if isinstance(case := as_case(case), Case):
        table = {name: getattr(case, name) for name in case.model_fields_set}
    elif isinstance(case, str | os.PathLike):
        table = table_of(case)
    elif isinstance(case, Mapping | None):
        table = dict(case or {})
    else:
        raise InputError(f"case = {quoted(case)}: give a case file, a table or a CoilCase")
    tables = () if case_type(table) is not CoilCase else _TABLES
    changes = {key if key in tables else f"size.{key}": value for key, value in values.items()}
    result = size_table(case_type(table).merge(table, changes))
    if warn:
        issue_warnings(result.warnings)
    return result


def size_table(
    table: Mapping[str, Any], show: Callable[[str], None] = lambda state: None
) -> SizingResult:
    """Size the coil of a raw case table. ``show`` is told of each layout that is tried."""
    table = case_type(table).merge(table, {})
    if (settings := table.pop("size", None)) is None:
        raise InputError("there is no [size] table; `coilworks example size_dx_coil` has one")
    problem = (LoneCoil if case_type(table) is CoilCase else CoilInSystem)(table, settings)
    search = SizeSearch(problem, show)
    first = problem.first_design()
    best = search.best(first)

    # Rated afresh, as a user will: a warm solve could have followed another root.
    sized = problem.case_with(best.coil)
    rig = sized.assemble()
    rating = rig.rate(warn=False)
    limit = problem.settings.max_fluid_pressure_drop
    found = rating.solution
    missed = [e.name for e in problem.requirements if not e.is_met(found[problem.prefix + e.key])]
    if limit and found[f"{problem.prefix}fluid_pressure_drop"] > limit:
        missed.append("max_fluid_pressure_drop")
    if missed:
        raise SolveError(
            f"the sized coil misses size.{missed[0]} when rated afresh, so its flow has more than "
            "one steady state; give the fluid's flow, or fewer circuits"
        )
    return SizingResult(
        **dimensions_of(best.coil),
        limited_by=best.limited_by,
        trials=search.count,
        first_design=FirstDesignRecord(
            **{name: getattr(first, name) for name in FirstDesignRecord.__dataclass_fields__}
        ),
        rating=rating,
        row_by_row=first if isinstance(problem, LoneCoil) else None,
        warnings=list(rating.warnings),
        solver=rating.solver,
        case=sized,
    )

"""A table of tests: the conditions of each, what was measured, and how well."""

import numbers
import random
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from coilworks.errors import InputError
from coilworks.files.tables import Table, is_unit
from coilworks.inputs.problems import suggestion
from coilworks.studies.columns import is_condition
from coilworks.systems.assembly import Assembly, Case
from coilworks.systems.results.records import json_key
from coilworks.units import quoted, to_si

_UNCERTAINTY = re.compile(r"[._]uncertainty$")
_DIFFERENCES = {"K": "delta_K", "Pa": "delta_Pa"}


@dataclass(frozen=True)
class MeasuredPoint:
    """One row of the table, in SI. Rows are numbered from 1, below the header."""

    row: int
    place: str
    labels: tuple[float | str, ...]
    case: Case
    values: dict[str, float]
    uncertainties: dict[str, float]


class Measurements:
    """The points of a table, with the SI unit of each measured output."""

    def __init__(
        self, assembly: Assembly[Any, Any], table: Table, uncertainty: Mapping[str, Any]
    ) -> None:
        given = assembly.inputs()  # What the case gives, such as a fan's speed, is not a reading.
        self._all_units = {n: each.unit for n, each in assembly.outputs().items() if n not in given}
        for key in {each.key for each in table.columns} - {*assembly.case.settable_keys(), *given}:
            with suppress(InputError):  # A network also has a figure at each port.
                if "let." in key and key not in self._all_units:
                    self._all_units[key] = assembly.quantity(key).unit
        self._names = {name: name for name in self._all_units}
        self._names |= {json_key(n, unit).lower(): n for n, unit in self._all_units.items()}
        self._measured: dict[str, str] = {}
        self._uncertain: dict[str, str] = {}
        self._labels: list[str] = []
        self.conditions: list[str] = []
        self._sort_columns(assembly.case, table)
        self.units = {name: self._all_units[name] for name in self._measured.values()}

        self._usual = {self._measured_name(key): value for key, value in uncertainty.items()}
        for key in self._uncertain:
            self._measured_name(_UNCERTAINTY.sub("", key))
        self.points = []
        for number, row in enumerate(table, 1):
            place = f"{table.source}, row {row.line}"
            try:
                self.points.append(self._point(assembly.case, number, place, row.values))
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
        for name in self.units:
            rows = [point for point in self.points if name in point.values]
            lacking = [point for point in rows if name not in point.uncertainties]
            if 0 < len(lacking) < len(rows):
                raise InputError(
                    f"{lacking[0].place}: {name} has no uncertainty, though other rows have; "
                    "give it for every row or for none"
                )

    def left_out(self, choice: float | Iterable[int | str] | str | None, seed: int) -> set[int]:
        """The row numbers for a share of the rows, or for a list of row numbers and labels."""
        rows = [point.row for point in self.points]
        if choice is None:
            return set()
        if isinstance(choice, numbers.Real) and 0 <= float(choice) < 1:
            count = max(round(float(choice) * len(rows)), int(choice != 0))
            return set(random.Random(seed).sample(rows, count))
        if not isinstance(choice, Iterable):
            raise InputError(
                f"leave_out = {quoted(choice)}: give a share below 1, or a list of rows"
            )
        chosen = set()
        for item in [choice] if isinstance(choice, str) else choice:
            if isinstance(item, str):
                found = {p.row for p in self.points if item.strip() in p.labels}
            else:
                found = {row for row in rows if row == item}
            if not found:
                raise InputError(
                    f"leave_out: there is no row {quoted(item)}; give a number from 1 to "
                    f"{len(rows)}, or the text in a label column"
                )
            chosen |= found
        return chosen

    def _sort_columns(self, case: Case, table: Table) -> None:
        for column in table.columns:
            key = column.key
            if key in self._names:
                if self._names[key] in self._measured.values():
                    raise InputError(f"{table.source} gives {self._names[key]} twice; keep one")
                self._measured[key] = self._names[key]
            elif (stem := _UNCERTAINTY.sub("", key)) in self._names:
                self._uncertain[key] = self._names[stem]
            elif is_condition(case, table, column, self._all_units):
                self.conditions.append(key)
            elif (column.unit and is_unit(column.unit)) or "uncertainty" in key:
                raise InputError(
                    f"{table.source}, column {quoted(column.header)}: this is neither a key of "
                    "the case, an output, nor an output's uncertainty (as in "
                    f"heat_rate.uncertainty); {suggestion(key, self._all_units)}"
                )
            else:
                self._labels.append(key)
        if not self._measured:
            raise InputError(
                f"{table.source} has no measured column; name one after an output, with its "
                f"unit. The outputs are {', '.join(self._all_units)}"
            )

    def _measured_name(self, key: str) -> str:
        if (name := self._names.get(str(key).strip().lower())) in self.units:
            return str(name)
        raise InputError(
            f"{quoted(key)} has an uncertainty but is not measured; {suggestion(key, self.units)}"
        )

    def _point(
        self, case: Case, number: int, place: str, cells: Mapping[str, float | str]
    ) -> MeasuredPoint:
        values = {
            name: to_si(cells[key], self.units[name], field=name)
            for key, name in self._measured.items()
            if key in cells
        }
        for name, value in values.items():
            if self.units[name] == "K" and value < 150:
                raise InputError(
                    f"{name} is {value:g} K; a bare number is SI, so add the unit to its header"
                )
        stated = self._usual | {n: cells[key] for key, n in self._uncertain.items() if key in cells}
        return MeasuredPoint(
            row=number,
            place=place,
            labels=tuple(cells[key] for key in self._labels if key in cells),
            case=case.with_values({key: cells[key] for key in self.conditions if key in cells}),
            values=values,
            uncertainties={
                name: self._uncertainty(name, stated[name], value)
                for name, value in values.items()
                if name in stated
            },
        )

    def _uncertainty(self, name: str, given: Any, reading: float) -> float:
        unit, field = self.units[name], f"{name}.uncertainty"
        if unit not in ("1", "K") and isinstance(given, str) and given.strip().endswith("%"):
            size = to_si(given, "1", field=field) * abs(reading)
        else:
            size = to_si(given, _DIFFERENCES.get(unit, unit), field=field)
        if size <= 0:
            raise InputError(
                f"{field} = {quoted(given)} comes to {size:g}; give one above zero, with a unit"
            )
        return size

"""A table of tests: the conditions of each, what was measured, and how well."""

import numbers
import random
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from coilworks.errors import InputError
from coilworks.files.cells import is_missed, tidy
from coilworks.files.headers import Column, is_unit
from coilworks.files.tables import Row, Table, read_table
from coilworks.inputs.problems import suggestion
from coilworks.studies.columns import CaseColumns, joined, split_advice
from coilworks.systems.assembly import Assembly, Case
from coilworks.systems.results.records import json_key
from coilworks.units import from_si, quoted, to_si, with_unit
from coilworks.units.notes import Noted

_UNCERTAINTY = re.compile(r"[._]uncertainty$")
_DIFFERENCES = {"K": "delta_K", "Pa": "delta_Pa"}


@dataclass(frozen=True)
class MeasuredPoint:
    """One row of the table, in SI. Rows are numbered from 1, below the header."""

    row: int
    place: str
    case: Case
    values: dict[str, float]
    uncertainties: dict[str, float]
    shares: dict[str, float]
    """The uncertainties that were stated as a share of the reading."""


class Measurements:
    """The points of a table, with the SI unit of each measured output."""

    def __init__(
        self, assembly: Assembly[Any, Any], source: Any, uncertainty: Mapping[str, Any]
    ) -> None:
        self._assembly, self._columns = assembly, CaseColumns(assembly.case)
        self._given = assembly.inputs()  # What the case gives, as a fan's speed, is not a reading.
        outputs = assembly.outputs()
        self._all_units = {n: each.unit for n, each in outputs.items() if n not in self._given}
        self._names = {name: name for name in self._all_units}
        self._names |= {json_key(n, unit).lower(): n for n, unit in self._all_units.items()}
        self._measured: dict[str, Column] = {}
        self._uncertain: dict[str, str] = {}
        self.conditions: list[str] = []
        table = read_table(source, reads=self._reads)
        self.labels, self._source = table.labels, table.source
        self._sort_columns(table)
        self.units = {name: self._all_units[name] for name in self._measured}
        self.notes = [*self._columns.notes(table), *self._missed(table)]

        self._usual = {self._measured_name(key): value for key, value in uncertainty.items()}
        for key in self._uncertain:
            self._measured_name(_UNCERTAINTY.sub("", key))
        self.points = []
        for number, row in enumerate(table, 1):
            place = f"{table.source}, {_row(row.line, number)}"
            try:
                self.points.append(self._point(assembly.case, number, place, row))
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
        for name in self.units:
            rows = [point for point in self.points if name in point.values]
            is_bare = self.units[name] == "K" and not self._measured[name].unit
            if is_bare and rows and all(point.values[name] < 150 for point in rows):
                raise InputError(
                    f"{rows[0].place}: {name} is {rows[0].values[name]:g} K; a bare number is SI, "
                    "so add the unit to its header"
                )
            lacking = [point for point in rows if name not in point.uncertainties]
            if 0 < len(lacking) < len(rows):
                raise InputError(
                    f"{lacking[0].place}: {name} has no uncertainty, though other rows have; "
                    "give it for every row or for none"
                )

    def named(self, readings: Iterable[tuple[MeasuredPoint, str, float]]) -> str:
        """For a message: the place of each point's output, and its value beside the model's."""
        return f"{self._source}, {joined(self._name(*each) for each in readings)}"

    def _name(self, point: MeasuredPoint, output: str, predicted: float) -> str:
        column, unit = self._measured[output], self.units[output]
        reading, model = (
            f"{from_si(value, unit, column.unit):.5g} {column.unit}"
            if column.unit and is_unit(column.unit, unit)
            else with_unit(value, unit)
            for value in (point.values[output], predicted)
        )
        row = point.place.removeprefix(f"{self._source}, ")
        return f"{row} of {quoted(column.header)} ({reading}; the model gives {model})"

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
            found = {row for row in rows if row == item} or {
                row
                for labels in self.labels.values()
                for row, text in enumerate(labels.texts, 1)
                if text and tidy(text) == tidy(str(item))
                # Among measurements, a number is more likely a mistyped row than a label.
                if isinstance(item, str) or not labels.column.unit
            }
            if not found:
                raise InputError(
                    f"leave_out: there is no row {quoted(item)}; give a number from 1 to "
                    f"{len(rows)}, or the text in a label column"
                )
            chosen |= found
        return chosen

    def _reads(self, column: Column) -> bool:
        key = _UNCERTAINTY.sub("", column.key)
        is_condition = self._columns.is_condition(column)
        if "let." in key and not (is_condition or key in self._names or key in self._given):
            with suppress(InputError):  # A network also has a figure at each port.
                self._all_units[key] = self._assembly.quantity(key).unit
                self._names[key] = key
        return is_condition or key in self._names

    def _sort_columns(self, table: Table) -> None:
        self._columns.check(table, self._all_units)
        for column in table.columns:
            key = column.key
            if key in self._names:
                if self._names[key] in self._measured:
                    raise InputError(f"{table.source} gives {self._names[key]} twice; keep one")
                self._measured[self._names[key]] = column
            elif (stem := _UNCERTAINTY.sub("", key)) in self._names:
                self._uncertain[key] = self._names[stem]
            elif self._columns.is_condition(column):
                self.conditions.append(key)
            elif "uncertainty" in key:
                raise InputError(
                    f"{table.source}, column {quoted(column.header)}: this is not an output's "
                    f"uncertainty, as heat_rate.uncertainty is; {suggestion(key, self._all_units)}"
                )
        if not self._measured:
            raise InputError(
                f"{table.source} has no measured column; name one after an output, with its "
                f"unit. The outputs are {', '.join(self._all_units)}{split_advice(table)}"
            )

    def _missed(self, table: Table) -> Iterator[str]:
        """Warnings of the cells that hold a mark such as NaN."""
        headers = {column.key: quoted(column.header) for column in table.columns}
        cells = [
            f"row {n} of {headers[c.key]} (NaN)"
            for n, c in table.nans
            if c.key not in self.conditions
        ]
        rows = []
        for number, row in enumerate(table, 1):
            conditions = self._columns.missed(
                {k: v for k, v in row.values.items() if k in self.conditions}
            )
            for key, cell in row.values.items():
                place = f"{_row(row.line, number)} of {headers[key]} ({cell})"
                if key in conditions:
                    rows.append(place)
                elif key not in self.conditions and is_missed(cell):
                    cells.append(place)
        if cells:
            yield f"{table.source}: missed readings count as empty cells: {joined(cells)}."
        if rows:
            yield (
                f"{table.source}: rows with a missed condition are not used: {joined(rows)}. Give "
                "the value, or empty the cell to use the case's own."
            )

    def _measured_name(self, key: str) -> str:
        if (name := self._names.get(str(key).strip().lower())) in self.units:
            return str(name)
        raise InputError(
            f"{quoted(key)} has an uncertainty but is not measured; {suggestion(key, self.units)}"
        )

    def _point(self, case: Case, number: int, place: str, row: Row) -> MeasuredPoint:
        changes = {key: row.values[key] for key in self.conditions if key in row.values}
        if self._columns.missed(changes):
            return MeasuredPoint(number, place, case, {}, {}, {})
        cells = {key: cell for key, cell in row.values.items() if not is_missed(cell)}
        values = {
            name: to_si(cells[column.key], self.units[name], field=name)
            for name, column in self._measured.items()
            if column.key in cells
        }
        for name, value in values.items():
            if isinstance(value, Noted) and "air_" not in name:
                note = f"The column {quoted(self._measured[name].header)} {value.note}."
                self.notes += [note] * (note not in self.notes)
        stated = self._usual | {n: cells[key] for key, n in self._uncertain.items() if key in cells}
        sizes, shares = {}, {}
        for name in values.keys() & stated.keys():
            given, unit, field = stated[name], self.units[name], f"{name}.uncertainty"
            if unit not in ("1", "K") and isinstance(given, str) and given.strip().endswith("%"):
                size = shares[name] = to_si(given, "1", field=field)
                sizes[name] = size * abs(values[name])
            else:
                size = sizes[name] = to_si(given, _DIFFERENCES.get(unit, unit), field=field)
            if size <= 0:
                raise InputError(f"{field} = {quoted(given)}: give one above zero, with a unit")
        return MeasuredPoint(number, place, case.with_values(changes), values, sizes, shares)


def _row(line: int, number: int) -> str:
    """A file's rows count from its top, but leave_out and the results count the tests."""
    return f"row {line}" + f" (data row {number})" * (line != number)

"""Which columns of a table are keys of a case, and what to say of the others."""

import difflib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice

from coilworks.errors import InputError
from coilworks.files.cells import is_missed
from coilworks.files.headers import Column, split_header
from coilworks.files.separators import SEPARATOR, separator_advice
from coilworks.files.tables import Table
from coilworks.inputs.problems import listed
from coilworks.systems.assembly import Case
from coilworks.units import from_si, quoted

# Nobody takes a column with such a name for a condition, though it holds numbers.
_IDENTIFIER = re.compile(
    r"((run|test|case|point|row|record|scan|sample|serial|series|s|sr|index|tag|label|title"
    r"|date|time|timestamp|year|month|day|hour|id|no|nr|num|number|unnamed:_0)[._#-]*){0,3}"
)
_MOST_LISTED = 40


class CaseColumns:
    """The keys that a table may set in a case."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._keys = dict.fromkeys(key for key in case.settable_keys() if key != "title")

    def is_condition(self, column: Column) -> bool:
        return column.key.replace("-", "_") in self._keys

    def check(self, table: Table, others: Collection[str] = ()) -> None:
        """Refuse a wrong unit, and a label that looks like a slip for a key or one of `others`."""
        known = [*self._keys, *others]
        tables = {key.partition(".")[0] for key in known if "." in key}
        endings: dict[str, list[str]] = {}
        for name in known:
            words = re.split("[._]", name)
            for start in range(len(words)):
                endings.setdefault("_".join(words[start:]), []).append(name)
        for column in table.columns:
            where = f"{table.source}, column {quoted(column.header)}"
            if column.header in table.labels:
                if (meant := _meant(column, known, tables, endings)) is not None:
                    remedy = f"did you mean {listed(map(repr, meant[:4]), 'or')}? " if meant else ""
                    raise InputError(
                        f"{where}: unknown key; {remedy}For a label, use another name with no dot, "
                        f"such as 'note'{separator_advice(table.separator, column.header)}"
                    )
            elif column.unit and self.is_condition(column):
                try:
                    if unit := self._case.key_unit(column.key.replace("-", "_")):
                        from_si(1.0, unit, column.unit)
                except InputError as error:
                    if self._takes_another_unit(table, column):
                        continue
                    advice = separator_advice(table.separator, column.header)
                    raise InputError(f"{where}: {error}{advice}") from None

    def _takes_another_unit(self, table: Table, column: Column) -> bool:
        """As a volume flow takes scfm, by standing for another key."""
        cells = (row.values.get(column.key, "") for row in table)
        for cell in islice((each for each in cells if each and not is_missed(each)), 5):
            with suppress(InputError):
                return bool(self._case.with_values({column.key: cell}))
        return False

    def missed(self, values: Mapping[str, float | str]) -> dict[str, str]:
        """The conditions among these that hold a mark such as NaN. Fins may be of type "none"."""
        return {
            key: str(cell)
            for key, cell in values.items()
            if is_missed(cell) and (name := key.replace("-", "_")) in self._keys
            if str(cell).lower() != "none" or self._case.key_unit(name)
        }

    def notes(self, table: Table) -> Iterator[str]:
        """Warnings of what the table seems to give, but was not applied."""
        unused = [
            quoted(header)
            for header, labels in table.labels.items()
            if not _IDENTIFIER.fullmatch(labels.column.key) and labels.is_numeric
        ]
        if unused:
            yield (
                f"{table.source}: these columns hold numbers but were not applied, as they are not "
                f"keys of the case: {joined(unused)}. They are only labels; to apply one, rename "
                "it to its dotted key."
            )
        lines = {row.line for row in table}
        if blank := dict.fromkeys(str(line) for line, _ in table.nans if line not in lines):
            yield f"{table.source}: rows with nothing but NaN were passed over: {joined(blank)}."
        places = [
            f"row {line} of {quoted(column.header)}"
            for line, column in table.nans
            if line in lines and self.is_condition(column)
        ]
        if places:
            yield (
                f"{table.source}: NaN counts as an empty cell, so the case's own value was used in "
                f"{joined(places)}. If a value was missed there, drop its row."
            )


def joined(items: Iterable[str]) -> str:
    """A list on one line, which is whole unless it is very long."""
    words = list(items)
    more = len(words) - _MOST_LISTED
    return ", ".join(words[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def split_advice(table: Table) -> str:
    """The end of an error about missing columns, if the headers may be wrongly split."""
    return separator_advice(table.separator, "".join(table.labels))


def _meant(
    column: Column, known: list[str], tables: set[str], endings: dict[str, list[str]]
) -> list[str] | None:
    """The keys that a header may be a slip for. None for a true label."""
    key = column.key.replace("-", "_")[:80]
    # These are more often labels than keys without their table, as Point is than air.dew_point.
    if key in ("name", "type") or _IDENTIFIER.fullmatch(key):
        return None
    joined_on = [split_header(part).key for part in SEPARATOR.split(column.header)]
    meant = (
        endings.get(key.replace(".", "_"))
        or [part for part in joined_on if "." in part and part in known]
        or difflib.get_close_matches(key, known, n=1, cutoff=0.85)
    )
    head, _, rest = key.partition(".")
    is_dotted = " " not in column.name and re.match("[a-z_]", rest)  # Ch.1 is a label.
    if meant or is_dotted or (rest and head in tables):
        return meant or difflib.get_close_matches(key, known, n=1)
    return None

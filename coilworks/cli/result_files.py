"""The files that ``rate`` writes from its results."""

from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Any

from coilworks.cli import console
from coilworks.cli.options import Units
from coilworks.cli.outcome import SOLVED
from coilworks.cli.outputs import by_name, check_outputs, report_writer, write_outputs
from coilworks.errors import InputError
from coilworks.files.text import file_name

_Named = list[tuple[str, Any]]


class Rows(StrEnum):
    """What a line of a table stands for."""

    SEGMENT = "segment"
    TUBE = "tube"
    ROW = "row"
    TIME = "time"
    STATE = "state"
    AIR = "air"


@dataclass(frozen=True)
class ResultFiles:
    report: str | None
    save: str | None
    table: str | None
    by: Rows
    units: Units
    inputs: list[Path]
    case_count: int

    def check(self, case: Any) -> None:
        """Find what would stop them being written, before time is spent on solving."""
        check_outputs(self.inputs, self.save, report=self.report, table=self.table)
        if self.table is not None:
            if self.by is Rows.TIME and case.frost is None:
                raise InputError("--by time: this case has no [frost]; choose segment, tube or row")
            if self.by in (Rows.STATE, Rows.AIR) and hasattr(case, "coil"):
                raise InputError(
                    f"--by {self.by}: this is not a system; choose segment, tube or row"
                )
        if self.save is not None and self.case_count > 1:
            raise InputError("--save holds one result; rate one case at a time, or use --table")
        if self.save is not None and self.save.lower().endswith(".toml"):
            raise InputError(f"--save {file_name(self.save)}: that names a case; end it in .json")

    def write(self, results: _Named) -> int:
        """Write the files that were asked for, and return the exit code."""
        if not results:
            for path in filter(None, [self.save, self.table, self.report]):
                console.note(f"{file_name(path)} was not written: there is no result.")
            return SOLVED
        subject = by_name(results) if self.case_count > 1 else results[0][1]
        return write_outputs(
            (self.save, partial(self._save, results)),
            (self.table, partial(self._table, results)),
            (self.report, report_writer(subject, self.units, self.inputs)),
        )

    def _save(self, results: _Named, path: str) -> None:
        from coilworks.cases.saved_results import save_result

        save_result(results[0][1], path, self.inputs)

    def _table(self, results: _Named, path: str) -> None:
        import pandas

        from coilworks.files.output import write_table

        frames = [result.to_dataframe(self.by.value).reset_index() for _, result in results]
        if self.case_count > 1:
            for (name, _), frame in zip(results, frames, strict=True):
                frame.insert(0, "case", name)
        write_table(path, pandas.concat(frames), inputs=self.inputs)

"""The files that ``rate`` writes from its results."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

from coilworks.cli import console, interrupts
from coilworks.cli.case_files import check_outputs
from coilworks.cli.options import Units
from coilworks.cli.outcome import SOLVED, failure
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
        from coilworks.files.output import check_table_name

        check_outputs([self.report, self.save, self.table], self.inputs)
        if self.table is not None:
            check_table_name(self.table)
            if self.by is Rows.TIME and case.frost is None:
                raise InputError("--by time: this case has no [frost]; choose segment, tube or row")
            if self.by is Rows.STATE and not hasattr(case, "exchangers"):
                raise InputError("--by state: this is not a system; choose segment, tube or row")
        if self.save is not None and self.case_count > 1:
            raise InputError("--save holds one result; rate one case at a time, or use --table")
        # In `--report a.toml b.toml` the file's name was forgotten, and a.toml is a case.
        for option, path in ("--report", self.report), ("--save", self.save):
            if path is not None and path.lower().endswith(".toml"):
                raise InputError(f"{option} {file_name(path)}: that names a case; choose another")

    def write(self, results: _Named) -> int:
        """Write each file whatever becomes of the others, and return the exit code."""
        writers: list[tuple[str | None, Callable[[_Named, str], None]]] = [
            (self.save, self._save),
            (self.table, self._table),
            (self.report, self._report),
        ]
        worst = SOLVED
        for path, write in writers:
            if path is None:
                continue
            if not results:
                console.note(f"{file_name(path)} was not written: there is no result.")
                continue
            try:
                with interrupts.restored():
                    write(results, path)
            except Exception as error:
                code, message = failure(error)
                console.note(f"Error: {message}")
                worst = max(worst, code)
            else:
                console.note(f"Wrote {file_name(path)}")
        return worst

    def _save(self, results: _Named, path: str) -> None:
        from coilworks.cases.saved_results import save_result

        save_result(results[0][1], path, self.inputs)

    def _table(self, results: _Named, path: str) -> None:
        import pandas

        from coilworks.files.output import write_table

        frames = [self._frame(result).reset_index() for _, result in results]
        if self.case_count > 1:
            for (name, _), frame in zip(results, frames, strict=True):
                frame.insert(0, "case", name)
        write_table(path, pandas.concat(frames), inputs=self.inputs)

    def _frame(self, result: Any) -> Any:
        import pandas

        if self.by is Rows.TIME:
            return result.history_table()
        if self.by is Rows.STATE:
            return result.to_dataframe()
        if not hasattr(result.case, "exchangers"):
            return result.to_dataframe(self.by.value)
        coils = {name: getattr(result, name) for name in result.case.exchangers()}
        frames = {name: coil.to_dataframe(self.by.value) for name, coil in coils.items()}
        return pandas.concat(frames, names=["coil"])

    def _report(self, results: _Named, path: str) -> None:
        from coilworks.reports.report import write_report

        found = [result for _, result in results]
        subject = found if found[1:] else found[0]
        write_report(subject, path, units=self.units.system, inputs=self.inputs)

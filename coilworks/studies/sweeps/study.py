"""One case at many conditions."""

import hashlib
import json
import secrets
import time
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from coilworks.cache import cache_folder
from coilworks.errors import InputError, SolveError
from coilworks.files.labels import renamed
from coilworks.files.limits import SHEET, SHEET_COLUMNS, Limit
from coilworks.files.output import check_writable, write_table
from coilworks.files.text import FilePath, file_name
from coilworks.solvers.model import issue_warnings
from coilworks.studies import interrupts
from coilworks.studies.case_source import in_keys
from coilworks.studies.executors import SOLVER_LOCK, Dispatcher, WorkerLostError, open_executor
from coilworks.studies.journal import Journal
from coilworks.studies.rater import Rater, holds_functions
from coilworks.studies.sweeps.points import read_points
from coilworks.systems.assembly import Case
from coilworks.systems.model import Model, as_case
from coilworks.systems.progress import progress_bar
from coilworks.systems.results.records import json_key
from coilworks.units import UnitSystem, display, quoted

if TYPE_CHECKING:
    import pandas

Outcome = dict[str, Any]
"""A point's status, error, warnings and result, as JSON data."""

_WORTH_A_POOL = 5.0  # seconds of work left; a new worker needs about two before its first result
_FIRST_SOLVE = 3.0  # seconds that tracing may add to the first point
_COIL_COLUMNS = 50  # the figures of one coil, which is the least that a result has
_RATERS: dict[str, Rater] = {}


def sweep(
    case: Case | Model,
    points: Any = None,
    *,
    grid: Mapping[str, Any] | None = None,
    output: FilePath | None = None,
    units: UnitSystem = "si",
    executor: Any = None,
    workers: int | None = None,
    restart: bool = False,
    progress: bool = False,
    warn: bool = True,
) -> "pandas.DataFrame":
    """Rate a case or a model at many points. A point that fails is a row with its reason.

    Rows are saved as they finish, so the same call resumes a run that was stopped.

    Args:
        points: A CSV or XLSX file, a DataFrame or a list of dicts, with headers such as
            ``air.dry_bulb [degC]``. Other columns are labels, and are carried through.
        grid: Such headers with lists of values. Every combination is a point.
        output: A CSV or XLSX file for the table.
        units: "si" gives the result's JSON keys; "ip" gives inch-pound columns.
        executor: Any ``concurrent.futures`` executor, a Dask client or a scheduler's address.
        workers: Without one, the number of processes. By default a long sweep uses all cores.
        restart: Discard the rows of an unfinished run.
        warn: Whether to issue a Python warning if any point fails, or if columns of numbers are
            only labels.
    """
    import pandas

    grid, case = in_keys(case, grid), as_case(case)
    with SweepRun(case, points, grid, output=output, units=units, restart=restart) as run:
        if warn:
            issue_warnings(run.notes)
        run.solve(executor, workers, progress)
        rows = run.rows()
        run.save()
    if warn and (failed := sum(row["status"] != "ok" for row in rows)):
        issue_warnings([f"{failed} of {len(rows)} points have no result; see the error column."])
    return pandas.DataFrame(rows)


class SweepRun:
    """A sweep under way. Its journal goes only when the ``with`` block ends without an error.

    Args:
        inputs: Files that the output must not replace.
        keep_lists: Whether to keep the lists of each result, such as its tubes.
    """

    def __init__(
        self,
        case: Any,
        points: Any,
        grid: Mapping[str, Any] | None,
        *,
        output: FilePath | None = None,
        inputs: Iterable[FilePath] = (),
        units: UnitSystem = "si",
        keep_lists: bool = False,
        restart: bool = False,
    ) -> None:
        if not isinstance(case, Case):
            raise InputError(
                f"case = {quoted(case)}: give a case, such as load_case returns, or a model"
            )
        display(None, "1", units)  # Refuses unknown units now, not after the work.
        self.case, self._units, self._keep_lists = case, units, keep_lists
        self._is_sheet = output is not None and Path(output).suffix.lower() == ".xlsx"
        coils = sum(key.endswith(".tube_length") for key, _ in case.entries())
        width = self._room(_COIL_COLUMNS * max(coils, 1))
        self.points, files, self.notes = read_points(case, points, grid, width)
        self.outcomes: dict[int, Outcome] = {}
        self._output, self._inputs = output, [*inputs, *files]
        self._measures: dict[str, list[Any]] = {}
        self._token = secrets.token_hex(8)
        self.journal = self._open_journal(restart)
        for entry in self.journal.entries if self.journal else ():
            if entry.get("point") in range(len(self.points)) and "status" in entry:
                self._measures |= entry.pop("measures", {})
                self.outcomes[entry.pop("point")] = entry
        self.resumed = len(self.outcomes)
        self.outcomes |= {
            i: _failed("invalid", p.error) for i, p in enumerate(self.points) if p.error
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        _RATERS.pop(self._token, None)
        if self.journal:
            self.journal.close(is_delivered=error is None)

    def solve(self, executor: Any, workers: int | None, progress: bool) -> None:
        """Rate the points that have no outcome yet."""
        total = len(self.points)
        with (
            interrupts.watched(),
            progress_bar("Sweep", progress) as show,
            closing(self._finishing(executor, workers)) as finishing,
        ):
            for index, outcome in finishing:
                interrupts.check()  # Or a point that Ctrl-C broke off would be saved as failed.
                self._keep(index, outcome)
                show(len(self.outcomes) / total, f"{len(self.outcomes)} of {total} points")

    def rows(self, *, as_text: bool = False) -> list[dict[str, Any]]:
        """The table, in the order of the points. Every row has every column.

        With ``as_text``, for a text file, even the labels that are plain numbers are as typed.
        """
        outcomes = [self.outcomes[index] for index in range(len(self.points))]
        figures = [dict(self._flattened(each.get("result", {}))) for each in outcomes]
        found_headers = dict.fromkeys(header for each in figures for header in each)
        headers = sorted(found_headers, key=lambda header: "solver." in header)
        rows = []
        for point, outcome, found in zip(self.points, outcomes, figures, strict=True):
            row = {
                "status": outcome["status"],
                "error": outcome.get("error", ""),
                "warnings": " | ".join(outcome.get("warnings", ())),
            } | {header: found.get(header) for header in headers}
            rows.append(renamed(point.cells | point.texts if as_text else point.cells, row) | row)
        return rows

    def save(self) -> None:
        if self._output is not None:
            write_table(self._output, self.rows(as_text=not self._is_sheet), inputs=self._inputs)

    def _room(self, figures: int) -> Limit:
        """The columns that the points may have beside their status and so many figures."""
        if not self._is_sheet:
            return SHEET.columns
        most = SHEET_COLUMNS - figures - 3
        return Limit(
            most,
            f"{most:,} columns, which a sheet of {SHEET_COLUMNS:,} leaves beside the results; "
            "remove some, or write a CSV file",
        )

    def _finishing(
        self, executor: Any, workers: int | None
    ) -> Generator[tuple[int, Outcome | WorkerLostError], None, None]:
        waiting = [index for index in range(len(self.points)) if index not in self.outcomes]
        if executor is None and holds_functions(self.case):
            workers = 1  # A function from a script or a notebook cannot reach another process.
        if executor is None and workers is None:
            # Begin here. That also fills the cache, which the workers would each have to do.
            spent = 0.0
            for done, index in enumerate(waiting, 1):
                began = time.perf_counter()
                outcome = rate_point(*self._task(index))
                seconds = time.perf_counter() - began
                spent += max(seconds - _FIRST_SOLVE, 0.0) if done == 1 else seconds
                yield index, outcome
                if (left := len(waiting) - done) > 2 and spent / done * left > _WORTH_A_POOL:
                    break
            waiting = [index for index in waiting if index not in self.outcomes]
        with open_executor(executor, workers) as chosen, closing(Dispatcher(chosen)) as dispatcher:
            for position, found in dispatcher.run(rate_point, map(self._task, waiting)):
                yield waiting[position], found

    def _task(self, index: int) -> tuple[str, Case, dict[str, Any], bool]:
        return self._token, self.case, self.points[index].changes, self._keep_lists

    def _keep(self, index: int, outcome: Outcome | WorkerLostError) -> None:
        if isinstance(outcome, WorkerLostError):
            self.outcomes[index] = _failed("unsolved", outcome)
            return
        new = {k: v for k, v in outcome.pop("measures", {}).items() if k not in self._measures}
        if self.journal:
            self.journal.add({"point": index, **outcome, "measures": new})
        self._measures |= new
        self.outcomes[index] = outcome
        if new:  # Only a result shows just how many figures there are.
            figures = dict(self._flattened(outcome["result"]))
            self._room(len(figures)).check(len(self.points[index].cells), "the table of points")

    def _flattened(self, record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
        for name, value in record.items():
            key = prefix + name
            if key == "components":  # A column is NAME.key.
                yield from self._flattened(value)
            elif isinstance(value, dict):
                yield from self._flattened(value, f"{key}.") if name != "correlations" else ()
            elif self._units == "ip" and key in self._measures:
                plain, unit, kind = self._measures[key]
                number, label = display(value, unit, "ip", kind=kind)
                yield f"{plain} [{label}]" if label else plain, number
            elif name == "kind" or isinstance(value, list):
                continue
            elif value is not None or key in self._measures:
                yield key, value

    def _open_journal(self, restart: bool) -> Journal | None:
        path = None
        if (output := self._output) is not None:
            if Path(output).suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx"):
                raise InputError(f"cannot write {file_name(output)}: end it in .csv, .tsv or .xlsx")
            target = check_writable(output, self._inputs)
            path = target.with_name(f"{target.name}.journal")
            check_writable(path, self._inputs)
        if holds_functions(self.case):  # Nothing would show that a function has since changed.
            return None
        changes = [point.changes for point in self.points]
        table = self.case.to_table() | {"format": self.case.format, "title": ""}
        stated = [version("coilworks"), table, changes, self._keep_lists]
        digest = hashlib.sha256(json.dumps(stated, sort_keys=True, default=repr).encode())
        identity = digest.hexdigest()[:32]
        if path is not None:
            return Journal(path, identity, restart=restart)
        try:
            (folder := cache_folder() / "sweeps").mkdir(parents=True, exist_ok=True)
            return Journal(folder / f"{identity}.journal", identity, restart=restart)
        except (InputError, OSError):  # A read-only cache, or a twin run, costs only the resuming.
            return None


def rate_point(run: str, case: Case, changes: Mapping[str, Any], keep_lists: bool) -> Outcome:
    """The task of one point. It starts from the last point that this process rated in the run."""
    with SOLVER_LOCK:
        if run not in _RATERS:
            _RATERS.clear()
        try:
            result = _RATERS.setdefault(run, Rater()).rate(case.with_values(changes))
        except (InputError, SolveError) as error:
            return _failed("invalid" if isinstance(error, InputError) else "unsolved", error)
        except Exception as error:  # One point must not cost the others.
            _RATERS.clear()
            return _failed("unsolved", f"The solve stopped on {type(error).__name__}: {error}")
    data = result.to_dict()
    return {
        "status": "ok",
        "warnings": data.pop("warnings"),
        "result": data if keep_lists else _without_lists(data),
        "measures": {json_key(n, unit): [n, unit, kind] for n, _, unit, kind in result.measures()},
    }


def _failed(status: str, reason: object) -> Outcome:
    return {"status": status, "error": str(reason), "warnings": []}


def _without_lists(record: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _without_lists(value) if isinstance(value, dict) else value
        for key, value in record.items()
        if not isinstance(value, list)
    }

"""The task that a process is given: some neighbouring points, each started from the last."""

import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from coilworks.errors import InputError, SolveError
from coilworks.studies import interrupts
from coilworks.studies.rater import Rater
from coilworks.systems.assembly import Case
from coilworks.systems.results.records import Later, json_key
from coilworks.systems.results.result import Result

Outcome = dict[str, Any]
"""A point's status, error, warnings and result, as JSON data."""

_RATERS: dict[str, Rater] = {}
_RATING = threading.RLock()  # A rater serves one thread at a time.


class Rated(NamedTuple):
    outcomes: list[Outcome]
    measures: dict[str, list[Any]]
    """The plain name, the unit and the kind of each figure, by its JSON key."""
    seconds: float


def rate_points(
    run: str, case: Case, points: Sequence[Mapping[str, Any]], keep_lists: bool
) -> Rated:
    """The first point starts from the last that this process rated in the run."""
    outcomes, measured = [], None
    measures: dict[str, list[Any]] = {}
    with _RATING:
        began = time.perf_counter()
        if run not in _RATERS:
            _RATERS.clear()
        for changes in points:
            interrupts.check()
            try:
                result = _RATERS.setdefault(run, Rater()).rate(case.with_values(changes))
            except (InputError, SolveError) as error:
                status = "invalid" if isinstance(error, InputError) else "unsolved"
                outcomes.append(failed(status, error))
                continue
            except Exception as error:  # One point must not cost the others.
                _RATERS.clear()
                reason = f"The solve stopped on {type(error).__name__}: {error}"
                outcomes.append(failed("unsolved", reason))
                continue
            data = (result if keep_lists else _with_empty_lists(result)).to_dict()
            del data["warnings"]
            data = data if keep_lists else _without_lists(data)
            outcomes.append({"status": "ok", "warnings": result.warnings, "result": data})
            if (keys := _keys(data)) != measured:
                measures |= {json_key(n, u): [n, u, kind] for n, _, u, kind in result.measures()}
                measured = keys
        return Rated(outcomes, measures, time.perf_counter() - began)


def forget(run: str) -> None:
    """Let go of the models that this process has kept for a run."""
    _RATERS.pop(run, None)


def failed(status: str, reason: object) -> Outcome:
    return {"status": status, "error": str(reason), "warnings": []}


def _with_empty_lists(value: Any) -> Any:
    """A result that is quick to write out, with only what a row of the table shows."""
    if isinstance(value, list | Later):
        return []
    if isinstance(value, dict):
        return {name: _with_empty_lists(each) for name, each in value.items()}
    if not isinstance(value, Result):
        return value
    emptied, fields = object.__new__(type(value)), dict(vars(value))
    if parts := fields.get("components"):  # A unit's coils are fields of its own as well.
        fields["components"] = {n: each for n, each in parts.items() if fields.get(n) is not each}
    vars(emptied).update(_with_empty_lists(fields))
    return emptied


def _without_lists(record: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _without_lists(value) if isinstance(value, dict) else value
        for key, value in record.items()
        if not isinstance(value, list)
    }


def _keys(record: dict[str, Any]) -> list[Any]:
    return [*record, *(_keys(each) for each in record.values() if type(each) is dict)]

"""What is wrong with an input, gathered so that one error tells all of it."""

import difflib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pydantic import ValidationError

from coilworks.errors import InputError
from coilworks.units import quoted

_MOST_SHOWN = 20
# Words of the trade, with the keys that they may stand for. They only guide a suggestion.
_TRADE_WORDS = {
    "saturation_temperature saturated_temperature": "dew_temperature temperature",
    "evaporating_temperature evaporation_temperature suction_temperature sst": (
        "outlet_dew_temperature dew_temperature"
    ),
    "condensing_temperature sct sdt": "dew_temperature",
    "superheat": "outlet_superheat",
    "subcooling": "outlet_subcooling",
    "flow flow_rate air_flow airflow water_flow cfm scfm acfm gpm": "volume_flow",
    "velocity": "face_velocity",
    "temperature db edb eat": "dry_bulb",
    "wb ewb": "wet_bulb",
    "rh humidity": "relative_humidity",
    "ewt eft inlet_temperature entering_temperature": "temperature",
    "lwt lft leaving_temperature": "outlet_temperature",
    "elevation": "altitude",
    "od diameter": "outer_diameter",
    "id bore": "inner_diameter",
    "wall thickness gauge": "wall_thickness",
    "fpi fins_per_inch": "density",
    "spacing": "pitch",
    "height": "fin_height",
    "length width": "tube_length",
    "feeds": "circuits",
}


class Problem(NamedTuple):
    """A dotted key ("" for the whole table), the remedy, and the value if there is one."""

    key: str
    remedy: str
    value: Any = None

    def under(self, *parents: object) -> "Problem":
        return self._replace(key=".".join(str(part) for part in (*parents, self.key) if part != ""))

    def __str__(self) -> str:
        subject = (
            self.key if self.value is None else f"{self.key or 'input'} = {quoted(self.value)}"
        )
        return f"{subject}: {self.remedy}" if subject else self.remedy


class NestedProblems(ValueError):
    """Carries a list of problems up through pydantic, which adds where they lie."""

    def __str__(self) -> str:
        return "see its arguments"  # pydantic asks at each level, and a value may be huge.


def problems_in(error: ValidationError) -> Iterator[Problem]:
    for entry in error.errors(include_url=False):
        cause = entry.get("ctx", {}).get("error")
        value = None if isinstance(entry["input"], dict) else entry["input"]
        if isinstance(cause, NestedProblems):
            found = cause.args[0]
        elif entry["type"] == "missing":
            found = [Problem("", "missing; this key is required")]
        else:
            remedy = str(cause or entry["msg"].replace("Input should", "must"))
            found = [Problem("", remedy, value if entry["loc"] else None)]
        yield from (problem.under(*entry["loc"]) for problem in found)


def input_error(problems: Iterable[Problem], prefix: str = "") -> InputError:
    lines = [str(problem.under(prefix)) for problem in problems]
    if len(lines) == 1:
        return InputError(lines[0])
    heading = f"{len(lines)} problems" + (", the first of them" if lines[_MOST_SHOWN:] else "")
    return InputError("\n  ".join([f"{heading}:", *lines[:_MOST_SHOWN]]))


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for a word that is not among the known ones."""
    known = list(known)
    meant = (keys.split() for words, keys in _TRADE_WORDS.items() if word in words.split())
    nearest = [key for keys in meant for key in keys if key in known]
    nearest = nearest or difflib.get_close_matches(word[:80], known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"


def listed(items: Iterable[object], conjunction: str = "and") -> str:
    """'a, b and c', cut short when there are many."""
    words = [str(item) for item in items]
    if len(words) > 12:
        words[10:] = [f"{len(words) - 10} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))

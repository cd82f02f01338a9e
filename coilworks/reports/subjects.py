"""What a result holds that can be drawn: its rating, and the coils in that."""

from typing import Any

from coilworks.errors import InputError
from coilworks.inputs.problems import listed
from coilworks.studies.calibration.result import Calibration
from coilworks.studies.circuits.result import CircuitSearch
from coilworks.systems.ready.result import SystemResult
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.result import Result
from coilworks.units import quoted


def check_result(result: Any) -> None:
    if not isinstance(result, Result | CircuitSearch | Calibration):
        raise InputError(
            f"result: a {type(result).__name__} is not a result; give what rate, size, optimize, "
            "trade_off, search_circuits, calibrate or load_result returns"
        )


def rating_of(result: Any) -> Any:
    """The rating of the design that a study found, or else the result itself."""
    return getattr(result, "rating", result)


def coils_of(result: Any) -> dict[str, CoilResult]:
    """Each coil, under the name of its table in the case."""
    rating = rating_of(result)
    if isinstance(rating, SystemResult):
        return {name: each for name, each in vars(rating).items() if isinstance(each, CoilResult)}
    if isinstance(rating, CoilResult):
        return dict(zip(("coil", "second_coil"), rating.slabs or [rating], strict=False))
    return {}


def chosen_coil(result: Any, name: str | None) -> CoilResult:
    """The coil of this name, or the first."""
    coils = coils_of(result)
    if name is None:
        return next(iter(coils.values()))
    if not isinstance(name, str) or name not in coils:
        raise InputError(f"coil = {quoted(name)}: choose {listed(coils, 'or')}")
    return coils[name]

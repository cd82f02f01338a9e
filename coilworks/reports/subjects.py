"""What a result holds that can be drawn: its rating, and the coils in that."""

from typing import Any

from coilworks.errors import InputError
from coilworks.inputs.problems import listed
from coilworks.properties.fluid import get_fluid
from coilworks.studies.calibration.result import Calibration
from coilworks.studies.circuits.result import CircuitSearch
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.component import ComponentResult
from coilworks.systems.results.network import NetworkResult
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
    if isinstance(rating, NetworkResult):
        return rating.coils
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


def exchangers_of(result: Any, name: str | None = None) -> dict[str, ComponentResult]:
    """Those between two fluids: all of them, or the one of this name."""
    rating = rating_of(result)
    parts = rating.components if isinstance(rating, NetworkResult) else {}
    found = {n: e for n, e in parts.items() if isinstance(e, ComponentResult) and e.profile}
    if name is None:
        return found
    if not isinstance(name, str) or name not in found:
        raise InputError(f"exchanger = {quoted(name)}: choose {listed(found, 'or')}")
    return {name: found[name]}


def refrigerants_of(result: NetworkResult) -> list[str]:
    fluids = dict.fromkeys(each.fluid for each in result.states if each.mass_flow)
    return [name for name in fluids if not get_fluid(name).is_liquid]


def point_labels(result: NetworkResult) -> dict[str, str]:
    """The number that each point bears in pictures and tables."""
    labels = {each.name: str(number) for number, each in enumerate(result.states, 1)}
    return labels | {each.name: f"A{number}" for number, each in enumerate(result.air_states, 1)}

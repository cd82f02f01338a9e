"""The figures of a solved network: of the whole, of each component and between components."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from coilworks.components.coil.coil import Coil
from coilworks.components.coil.lumped_coil import LumpedCoil
from coilworks.components.exchangers.exchanger import Exchanger
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter
from coilworks.framework.expressions import Term
from coilworks.framework.quantity import Quantity
from coilworks.properties import moist_air
from coilworks.solvers.solution import Solution
from coilworks.systems.results.coil import CoilResult, read_coil
from coilworks.systems.results.component import ComponentResult, Figure, HeatProfile
from coilworks.systems.results.network import AirPoint, StatePoint
from coilworks.systems.results.records import Later
from coilworks.systems.results.streams import flow_or_zero
from coilworks.systems.wired import WiredModel
from coilworks.systems.wiring.charge import charge_places, refrigerant_charges
from coilworks.systems.wiring.keys import gauges_of, own_quantities
from coilworks.systems.wiring.totals import TOTALS
from coilworks.systems.wiring.ways import End, Way, Wiring, kind_of

_MAIN_AT_A_GAUGE = (
    *("pressure", "temperature", "dew_temperature", "quality", "superheat", "subcooling"),
    *("dry_bulb", "relative_humidity"),
)
_OF_A_FLUID = "mass_flow", "pressure", "enthalpy"
_OF_AIR = "dry_air_flow", "dry_bulb", "humidity_ratio", "pressure"
_NO_POWER = 1e-3  # W
_ROUNDING = 1e-7


class _Several:
    """Reads single terms, and the quantities among them with one look-up."""

    def __init__(self, terms: Sequence[Term]) -> None:
        quantities = [each for each in terms if isinstance(each, Quantity)]
        self._joined = Quantity.join(quantities) if quantities else None
        self._others = [(n, each) for n, each in enumerate(terms) if not isinstance(each, Quantity)]

    def __call__(self, solution: Solution) -> list[float]:
        found: list[float] = [] if self._joined is None else solution[self._joined].tolist()
        for number, term in self._others:
            found.insert(number, solution[term])
        return found


class _Place(NamedTuple):
    """An outlet: the quantities of its state, and the fields that say where it lies."""

    fluid: Any
    state: list[Quantity]
    feeds: list[str]
    fields: dict[str, str]


class _Plan:
    """What to read from a wiring, which is the same for all of its solutions."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.charges = refrigerant_charges(wiring)
        self.holders = charge_places(wiring)
        self.components = {
            name: each if isinstance(each, Coil | LumpedCoil) else _Reader(each)
            for each, name in wiring.names.items()
            if each not in wiring.implied
        }
        self.circuits = sorted(wiring.circuits, key=lambda each: not each[0].is_refrigerant)
        self.places = {way: list(_places(wiring, way)) for way in wiring.ways}

    def points(self, solution: Solution, of_air: bool) -> list[Any]:
        """In the order of flow, which among several machines depends on their pressures."""

        def height(way: Way) -> float:
            return float(solution[way.ends[-1].port.pressure])

        return [
            (_state_point if way.fluid else _air_point)(place, solution)
            for circuit in self.circuits
            for way in self.wiring.in_flow_order(circuit, height)
            if (way.fluid is None) == of_air
            for place in self.places[way]
        ]


def read_network(model: WiredModel, solution: Solution) -> dict[str, Any]:
    """The fields of a NetworkResult, but for those of every result."""
    figures, plan = model.figures(), model._kept_for_wiring(_Plan)
    found: dict[str, Any] = {n: solution[figures[n]] if n in figures else None for n in TOTALS}
    if (found["compressor_power"] or 0.0) < _NO_POWER:
        found["cop"] = None
    return found | {
        "charges": {n: sum(solution[e] for e in t.values()) for n, t in plan.charges.items()},
        "charge_inventory": {
            place: mass
            for place, terms in plan.holders.items()
            for whole, *parts in [[solution[each] for each in terms]]
            if abs(mass := whole - sum(parts)) > _ROUNDING * abs(whole)
        },
        "components": {
            name: each.read(solution)
            if isinstance(each, _Reader)
            else CoilResult(**read_coil(each, solution))  # type: ignore[arg-type]
            for name, each in plan.components.items()
        },
        "states": Later(lambda: plan.points(solution, of_air=False)),
        "air_states": Later(lambda: plan.points(solution, of_air=True)),
    }


class _Reader:
    """Reads the quantities that a component declares as shown, and those of its gauges."""

    def __init__(self, component: Component) -> None:
        holders = {"": component} | {f"{n}.": each for n, each in gauges_of(component).items()}
        self._exchanger = component if isinstance(component, Exchanger) else None
        self._kind = kind_of(type(component))
        self._holders = [each for each in holders.values() if not each.shape]
        self._terms = []
        terms = []
        for prefix, holder in holders.items():
            for name, term in own_quantities(holder).items():
                declared = term.declaration if isinstance(term, Quantity) else None
                if term.shape or not (shown := declared.shown if declared else True):
                    continue
                is_rise = name == "pressure_drop" and component.role in ("compressor", "pump")
                is_main = name in _MAIN_AT_A_GAUGE if prefix else not is_rise
                # All of a user's own is of interest, at its default too.
                is_setting = isinstance(declared, Parameter) and component.is_repeatable()
                usual = declared.default if declared and is_setting else None
                usual = 0.0 if term.unit == "kg" and usual is None else usual
                kind = shown if isinstance(shown, str) else None
                self._terms.append((prefix + name, term.identity, term.unit, kind, is_main, usual))
                terms.append(term)
        self._values = _Several(terms)

    def read(self, solution: Solution) -> ComponentResult:
        reported = {
            getattr(holder, name).identity: value
            for holder in self._holders
            for name, value in holder.reported(solution).items()
        }
        figures = {}
        for about, found in zip(self._terms, self._values(solution), strict=True):
            name, identity, unit, kind, is_main, usual = about
            value = reported.get(identity, found)
            if value is not None and not math.isfinite(value):
                value = None
            elif value and unit == "kg/s":
                value = flow_or_zero(value)
            figures[name] = Figure(value, unit, kind, is_main and value != usual)
        profile = _profile(self._exchanger, solution) if self._exchanger else None
        return ComponentResult(kind=self._kind, figures=figures, profile=profile)


def _profile(exchanger: Exchanger, solution: Solution) -> HeatProfile:
    heat, hot, cold = (each.tolist() for each in exchanger.zones.profile(solution))
    return HeatProfile(
        heat=heat,
        hot=hot,
        cold=cold,
        hot_fluid=solution.medium(exchanger.hot_inlet.fluid).name,
        cold_fluid=solution.medium(exchanger.cold_inlet.fluid).name,
        is_parallel=exchanger.is_parallel,
    )


def _places(wiring: Wiring, way: Way) -> Iterator[_Place]:
    """Each outlet, but for those of a split that ``connect`` placed: it changes no state."""

    def is_silent(way: Way) -> bool:
        return way.element in wiring.implied and len(way.inlets) == 1

    def feeds(way: Way) -> list[End]:
        ends = [each.other for each in way.inlets if each.other]
        return [fed for end in ends for fed in (feeds(end.way) if is_silent(end.way) else [end])]

    for end in () if is_silent(way) else way.outlets:
        fields = {
            "name": _point_name(wiring, end),
            "component": "" if way.element in wiring.implied else wiring.names[way.element],
            "passage": way.name,
        }
        state = [getattr(end.port, name) for name in (_OF_A_FLUID if way.fluid else _OF_AIR)]
        yield _Place(way.fluid, state, [_point_name(wiring, e) for e in feeds(way)], fields)


def _point_name(wiring: Wiring, end: End) -> str:
    """Such as "tank vapour outlet"; and where branches merge, "compressor inlet"."""
    if end.way.element in wiring.implied and end.other:
        end = end.other
    port = re.sub(r"\[(\d+)]", lambda index: f" {int(index[1]) + 1}", end.name)
    words = re.split(r"[ ._]+", port.removeprefix("fluid.").replace("lets ", "let "))
    side = "inlet" if end.port.is_inlet else "outlet"
    owner = re.sub(r"[._]", " ", wiring.names[end.way.element])
    return " ".join([owner, *words, *[side] * (side not in words)])


def _state_point(place: _Place, solution: Solution) -> StatePoint:
    fluid, (flow, pressure, enthalpy) = place.fluid, (solution[each] for each in place.state)
    has_dome = not fluid.is_liquid and pressure < fluid.critical_pressure
    quality = fluid.quality(pressure, enthalpy) if has_dome else math.nan
    return StatePoint(
        **place.fields,
        upstream=list(place.feeds),
        fluid=fluid.name,
        mass_flow=flow_or_zero(flow),
        pressure=pressure,
        enthalpy=enthalpy,
        temperature=fluid.temperature(pressure, enthalpy),
        entropy=None if fluid.is_liquid else fluid.entropy(pressure, enthalpy),
        quality=min(max(quality, 0.0), 1.0) if -1e-9 <= quality <= 1 + 1e-9 else None,
        dew_temperature=fluid.dew_temperature(pressure) if has_dome else None,
    )


def _air_point(place: _Place, solution: Solution) -> AirPoint:
    flow, *state = (solution[each] for each in place.state)
    return AirPoint(
        **place.fields,
        upstream=list(place.feeds),
        dry_air_flow=flow_or_zero(flow),
        dry_bulb=state[0],
        humidity_ratio=state[1],
        relative_humidity=min(float(moist_air.relative_humidity(*state)), 1.0),
    )

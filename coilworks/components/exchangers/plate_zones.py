"""The zones of a plate exchanger: each cell has its own coefficients, friction and pressures."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from coilworks.components.exchangers.plate_channel import PlateChannel
from coilworks.components.exchangers.plate_pack import PlatePack
from coilworks.components.exchangers.zones import CELLS, SIDES, Cell, Zones, in_use, other_side
from coilworks.components.piping.tube_flow import scaled_pressure_drop
from coilworks.components.ports import LOWEST_PRESSURE, NO_FLOW
from coilworks.correlations.plates import Chevrons
from coilworks.framework.declarations import Check, Total, Variable, output
from coilworks.framework.smoothing import Expr, clip
from coilworks.framework.values import Start
from coilworks.handbook.numerics import log_mean

_PHASES = {"liquid": 0.0, "vapour": 1.0}  # each with its quality at saturation
_FALLS = [f"{side}_fall_to_{phase}" for side in SIDES for phase in _PHASES]
_NEAR, _SLIGHT_SHIFT = 1e-3, 0.03  # K
_CROSSED = (
    "The pressure drop in {where} brings its two streams to one temperature. Heat would flow "
    "backwards in part of it, which is left out, so the heat rate is uncertain. Use more or "
    "shorter plates, or a greater temperature difference."
)
_SLIGHT = 1e-3  # A cell with less than this share of the area raises no warning.


def _pressure() -> Variable:
    return Variable("Pa", default=1e6, nominal=1e4, lower=LOWEST_PRESSURE, proportional=True)


def _drop(formula: Any) -> Any:
    return output("delta_Pa", nominal=1e4)(formula)


class PlateCell(PlatePack, Cell):
    hot_first_pressure, hot_last_pressure = _pressure(), _pressure()
    cold_first_pressure, cold_last_pressure = _pressure(), _pressure()
    log_heat_flux = Variable("1", default=8.0, nominal=1.0, lower=-60.0, upper=20.0, max_step=3.0)
    surface_of_all = Variable("1/W")

    def spaced(self, share: Expr) -> Expr:
        """Cells are short at the ends of a zone, where the wall dries and the pinch mostly lies."""
        return share * share * (3 - 2 * share)

    def pressures(self, side: str) -> tuple[Expr, Expr]:
        return getattr(self, f"{side}_first_pressure"), getattr(self, f"{side}_last_pressure")

    def state(self, side: str, share: float) -> tuple[Any, Expr, Expr]:
        (fluid, _, enthalpy), (first, last) = super().state(side, share), self.pressures(side)
        return fluid, last if share == 1 else first + share * (last - first), enthalpy

    def is_heated(self, side: str) -> Expr:
        return self.sign > 0 if side == "cold" else self.sign <= 0

    @cached_property
    def streams(self) -> dict[str, PlateChannel]:
        plate, flux = Chevrons(self.chevron_angle, self.enlargement), casadi.exp(self.log_heat_flux)
        found = {}
        for side in SIDES:
            _, pressure, enthalpy = self.state(side, 0.5)
            flow = self.flow_at(side, pressure)
            found[side] = PlateChannel(flow, plate, enthalpy, flux, self.is_heated(side))
        return found

    def film(self, side: str, coefficient: Expr) -> Expr:
        """A side's resistance, for the coefficient that a correlation gives."""
        fixed = getattr(self, f"{side}_heat_transfer_coefficient")
        factor = getattr(self, f"{side}_heat_transfer_factor")
        return 1 / (factor * casadi.if_else(fixed > 0, fixed, coefficient))

    def behind(self, side: str) -> Expr:
        """The resistance from the surface that a stream touches to the other stream."""
        other = other_side(side)
        wall = self.thickness / self.conductivity + self.fouling_resistance
        return wall + self.film(other, self.streams[other].coefficient)

    @output("W/(m**2*K)")
    def coefficient(self) -> Expr:
        """From stream to stream. Vapour condenses on a cold wall, if that beats dry cooling."""
        found = 1 / (self.film("hot", self.streams["hot"].coefficient) + self.behind("hot"))
        for side, stream in self.streams.items():
            if not (flow := stream.flow).fluid.is_liquid:
                own, other = (self.temperature(e, 0.5) for e in (side, other_side(side)))
                superheat = casadi.fmax(own - flow.saturation.vapour.temperature, 0.0)
                drive = clip(1 - superheat / casadi.fmax(own - other, 1e-6), 0.0, 1.0)
                drive *= flow.dome_weight * (1 - stream.is_heated)
                drive *= flow.quality(stream.enthalpy) > 0.5
                wet = self.film(side, stream.wet_wall_coefficient) + self.behind(side)
                found = casadi.fmax(found, drive / wet)
        return found

    @property
    def resistance(self) -> Expr:
        return 1 / (self.coefficient * self.developed_area)

    @property
    def weight(self) -> Expr:
        """Idle surface lies at the pinch, and has the charge and the friction of that place."""
        nearest = casadi.fmin(self.first_difference, self.last_difference) - self.least_of_all
        busy = in_use(self.log_pinch)
        return busy + (1 - busy) / (1 + (casadi.fmax(nearest, 0.0) / _NEAR) ** 2)

    @output("1", nominal=0.01)
    def area_share(self) -> Expr:
        return self.surface / self.surface_of_all

    @output("W/K", nominal=100.0)
    def conductance(self) -> Expr:
        return self.area_share / self.resistance

    def holdup(self, side: str) -> Expr:
        stream = self.streams[side]
        return self.surface * stream.flow.density_held(stream.enthalpy)

    def full_friction(self, side: str) -> Expr:
        """What a stream would lose if it were in this state from port to port."""
        factor = getattr(self, f"{side}_pressure_drop_factor")
        return scaled_pressure_drop(self.streams[side].gradient * self.length, factor)

    def fall(self, side: str) -> Expr:
        """Of the pressure, from the cell's first end to its last."""
        return getattr(self, f"{side}_friction") * (1 if self.runs_forward(side) else -1)

    def fall_to(self, side: str, phase: str) -> Expr:
        """That fall, if the cell lies before the place where the stream is such a phase."""
        stream, (first, last) = self.streams[side], self.ends(side)
        if first.fluid.is_liquid:
            return 0.0
        beyond = stream.flow.quality(stream.enthalpy) - _PHASES[phase]
        return self.fall(side) * (beyond * (last.enthalpy - first.enthalpy) < 0)

    hot_full_friction = _drop(lambda self: self.full_friction("hot"))
    cold_full_friction = _drop(lambda self: self.full_friction("cold"))
    hot_friction = _drop(lambda self: self.area_share * self.hot_full_friction)
    cold_friction = _drop(lambda self: self.area_share * self.cold_full_friction)
    hot_fall_to_liquid = _drop(lambda self: self.fall_to("hot", "liquid"))
    hot_fall_to_vapour = _drop(lambda self: self.fall_to("hot", "vapour"))
    cold_fall_to_liquid = _drop(lambda self: self.fall_to("cold", "liquid"))
    cold_fall_to_vapour = _drop(lambda self: self.fall_to("cold", "vapour"))

    @output("1")
    def log_flux_passed(self) -> Expr:
        return casadi.log(self.coefficient * log_mean(*self.differences))

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.log_heat_flux, self.log_flux_passed
        for side in SIDES:
            first, last = self.pressures(side)
            yield last, first - self.fall(side)

    def checks(self) -> Iterable[Check]:
        for side, stream in self.streams.items():
            counts = (self.area_share > _SLIGHT) * self.both_flow
            is_fitted = getattr(self, f"{side}_heat_transfer_coefficient") == 0
            has_friction = getattr(self, f"{side}_pressure_drop_factor") > 0
            yield from stream.range_checks(counts * is_fitted, counts * has_friction)
            yield self._freezing(side)
        # Friction shifts a boiling point. Where that outruns the heat, the streams cross.
        shift = sum(casadi.fabs(self._shift(side)) for side in SIDES)
        yield Check(
            self.both_flow * (shift - _SLIGHT_SHIFT - 3 * casadi.fmin(*self.differences)),
            _CROSSED,
        )

    def _shift(self, side: str) -> Expr:
        """The change of temperature that the pressure alone makes across the cell."""
        fluid, _, enthalpy = self.state(side, 0.5)
        first, last = (fluid.temperature(each, enthalpy) for each in self.pressures(side))
        return last - first

    def _freezing(self, side: str) -> Check:
        """At the colder end of the cell."""
        fluid, other = self.streams[side].flow.fluid, other_side(side)
        held = self.coefficient * self.behind(side)
        walls = [
            held * self.temperature(side, end) + (1 - held) * self.temperature(other, end)
            for end in (0.0, 1.0)
        ]
        wall, flows = casadi.fmin(*walls), self.ports_of(other)[0].mass_flow > NO_FLOW
        return Check(
            flows * (1 - self.is_heated(side)) * (fluid.freezing_temperature - wall),
            f"{fluid.name} may freeze in {{where}}: the plates are at {{wall:.1f}} °C, and it "
            f"freezes at {fluid.freezing_temperature - 273.15:.1f} °C. Raise its flow or the other "
            "side's temperature, or use a fluid that freezes lower.",
            {"wall": wall - 273.15},
        )


class PlateZones(Zones):
    """Its ports are the ends of the channels, inside the losses of the exchanger's own ports."""

    hot_fall_to_liquid = Total("delta_Pa", nominal=1e4)
    hot_fall_to_vapour = Total("delta_Pa", nominal=1e4)
    cold_fall_to_liquid = Total("delta_Pa", nominal=1e4)
    cold_fall_to_vapour = Total("delta_Pa", nominal=1e4)

    def __init__(self, pack: Mapping[str, Any], is_parallel: bool, **values: Any) -> None:
        super().__init__(PlateCell, pack, is_parallel, **values)
        cells = self.cells
        cells.locate = lambda index: f"cell {index[0] + 1} of {cells.shape[0]}"
        self.equate(cells.surface_of_all, self.surface)
        for name in _FALLS:
            self.add_sum(getattr(self, name), getattr(cells, name))
        for side in SIDES:
            firsts, lasts = cells.pressures(side)
            self.chain(firsts, self.ends(side)[0].pressure, lasts)

    def saturation_place(self, side: str, phase: str) -> Expr:
        fall = getattr(self, f"{side}_fall_to_{phase}")
        return self.place_of(side, phase, self.ends(side)[0].pressure - fall)

    def checks(self) -> Iterable[Check]:
        yield Check(self.both_flow * (-self.idle_difference - _SLIGHT_SHIFT), _CROSSED)

    def guess_between(self, start: Start, conductance: float) -> None:
        """With each pressure falling in step with the heat."""
        cells = self.cells
        for side in SIDES:
            first, last = (start[each.pressure] for each in self.ends(side))
            for phase in _PHASES:
                start[getattr(self, f"{side}_fall_to_{phase}")] = (first - last) / 2
        self.guess_edges(start)
        zone_start, zone_end = start[cells.zone_start], start[cells.zone_end]
        within = cells.spaced((start[cells.number] + 1) / CELLS)
        places = zone_start + within * (zone_end - zone_start)
        for side in SIDES:
            first, last = (start[each.pressure] for each in self.ends(side))
            start[cells.pressures(side)[1]] = first + places * (last - first)
        start[cells.log_heat_flux] = math.log(5e3)
        super().guess_between(start, conductance)
        start[cells.log_heat_flux] = np.nan_to_num(self.probed(start)["log_flux_passed"])

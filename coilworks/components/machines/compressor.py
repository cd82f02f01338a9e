"""Compressors: from displacement and efficiencies, or from a maker's map."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import casadi

from coilworks.components.machines.compressor_base import AT_REST, CompressorBase
from coilworks.components.machines.map_rating import (
    map_flow,
    map_point,
    rated_enthalpies,
    rated_temperatures,
)
from coilworks.components.machines.map_slips import map_doubts
from coilworks.components.ports import enthalpy_variable
from coilworks.correlations.spline import spline
from coilworks.errors import InputError
from coilworks.framework.declarations import Check, Parameter, output
from coilworks.framework.layout import layout_of
from coilworks.framework.smoothing import Expr, smooth_max
from coilworks.framework.values import Values
from coilworks.inputs.compressor_map import CompressorMap
from coilworks.inputs.efficiency_curve import EfficiencyCurve
from coilworks.inputs.machines import CURVES, EfficiencyCurves, MapDesign
from coilworks.inputs.problems import input_error
from coilworks.properties.catalogue import canonical_name
from coilworks.properties.fluid import Fluid
from coilworks.units import to_si

_Map = CompressorMap | Mapping[str, Any]
_NOMINAL_SPEED = 50.0  # rev/s; stands in where a map states none.
_SCALING_WARNED = 0.05


class Compressor(CompressorBase):
    """A positive-displacement compressor. ``displacement`` is the volume swept in a revolution.

    Gas left in the ``clearance`` (a fraction of the displacement) expands isentropically, so the
    flow falls as the pressure ratio rises. The isentropic efficiency includes the motor's. An
    ``isentropic_curve`` or a ``volumetric_curve`` makes that efficiency a result.
    """

    displacement = Parameter("m**3", lower=0.0, proportional=True, shown="displacement")
    volumetric_efficiency = Parameter("1", default=0.9, lower=0.0, upper=1.2, proportional=True)
    isentropic_efficiency = Parameter("1", default=0.7, lower=0.0, upper=1.0, proportional=True)
    clearance = Parameter("1", default=0.0, lower=0.0, upper=0.5, nominal=0.01)

    def __init__(
        self,
        fluid: str | Fluid | None = None,
        *,
        isentropic_curve: EfficiencyCurve | Mapping[str, Any] | None = None,
        volumetric_curve: EfficiencyCurve | Mapping[str, Any] | None = None,
        shell: str = "low_side",
        **values: Any,
    ) -> None:
        super().__init__(fluid, shell=shell, **values)
        curves = {"isentropic_curve": isentropic_curve, "volumetric_curve": volumetric_curve}
        self.curves = EfficiencyCurves.from_table(curves)
        for key, curve in CURVES.items():
            if getattr(self.curves, curve):
                if values.get(key) is not None:
                    raise InputError(f"{key} and {curve} are alternatives; keep only one")
                self._give(layout_of(type(self)), key, getattr(self, f"running_{key}"))

    def _efficiency(self, key: str) -> Expr:
        curve = getattr(self.curves, CURVES[key])
        return curve.at(self.pressure_ratio, self.speed) if curve else getattr(self, key)

    @output("1", shown=False)
    def running_volumetric_efficiency(self) -> Expr:
        return self._efficiency("volumetric_efficiency")

    @output("1", shown=False)
    def running_isentropic_efficiency(self) -> Expr:
        return self._efficiency("isentropic_efficiency")

    @property
    def filling(self) -> Expr:
        """The share of the stroke that is left once the clearance gas has expanded."""
        compressed = self.inlet.fluid.density(self.outlet.pressure, self.isentropic_enthalpy)
        return 1 - self.clearance * (compressed / self.inlet.density - 1)

    def flow_model(self) -> Expr:
        swept = self.displacement * self.speed * self.inlet.density
        return swept * self.running_volumetric_efficiency * smooth_max(self.filling, 0.01, 0.01)

    def work_model(self) -> Expr:
        return (self.isentropic_enthalpy - self.inlet.enthalpy) / self.running_isentropic_efficiency

    def running_checks(self) -> Iterable[Check]:
        yield from super().running_checks()
        yield Check(
            0.02 - self.filling,
            "{where} delivers nothing at a pressure ratio of {ratio:.3g}: the gas in its clearance "
            "fills the whole stroke. Lower the clearance or the lift.",
            {"ratio": self.pressure_ratio},
            fatal=True,
        )

    def review(self, values: Values) -> Iterable[str]:
        yield from super().review(values)
        for key, curve in () if self.shape or values[self.speed] <= AT_REST else self.curves:
            point = values[self.pressure_ratio], values[self.speed]
            if curve and (reasons := "; ".join(curve.outside(*point))):
                yield f"{values.name_of(self)} runs beyond its {key}: {reasons}. Extend the curve."


class MapCompressor(CompressorBase):
    """A compressor that follows a CompressorMap, corrected to the actual superheat.

    The correction is that of Dabiri and Rice (ASHRAE Transactions 87(2), 1981): the flow follows
    ``superheat_correction`` of the change in suction density, and the work follows the isentropic
    rise. A map for one speed is scaled in proportion from its ``rated_speed``.

    In place of ``map``, ``maps`` at several speeds are interpolated. A two-stage compressor runs
    on its ``part_load_map`` when ``stage`` is "part".
    """

    examined = ("speed",)
    superheat_correction = Parameter("1", default=0.75, lower=0.0, upper=1.0, nominal=1.0)
    rated_suction_enthalpy = enthalpy_variable(shown=False)
    rated_isentropic_enthalpy = enthalpy_variable(shown=False)
    rated_liquid_enthalpy = enthalpy_variable(shown=False)

    def __init__(
        self,
        map: _Map | None = None,
        fluid: str | Fluid | None = None,
        *,
        maps: Sequence[_Map] | None = None,
        part_load_map: _Map | None = None,
        stage: str | None = None,
        speed: Any = None,
        shell: str = "low_side",
        **values: Any,
    ) -> None:
        given = {"map": map, "maps": maps, "part_load_map": part_load_map, "stage": stage}
        self.design = MapDesign.from_table(given)
        self.maps = tuple(self.design.in_use().values())
        self.map = self.maps[0]
        is_off = isinstance(speed, str | float | int) and to_si(speed, "1/s", field="speed") == 0
        if not is_off and (problems := list(self.design.speed_problems(speed))):
            raise input_error(problems)
        if fluid is None and len(names := _refrigerants(self.map)) == 1:
            fluid = names[0]
        if fluid is not None:
            check_refrigerant(self.design, fluid if isinstance(fluid, str) else fluid.name)
        speed = (self.map.rated_speed or _NOMINAL_SPEED) if speed is None else speed
        super().__init__(fluid, speed=speed, shell=shell, **values)

    @property
    def _speeds(self) -> list[float]:
        return [each.rated_speed or _NOMINAL_SPEED for each in self.maps]

    def _mapped(self, polynomial: str) -> Expr:
        point = map_point(self.map, self.inlet.fluid, self.inlet.pressure, self.outlet.pressure)
        found = [getattr(each, polynomial)(*point, self.speed) for each in self.maps]
        if found[1:] or self.map.form == "speed":
            return spline(self.speed, self._speeds, found)
        return found[0] * self.speed / self._speeds[0]

    @property
    def rated_flow(self) -> Expr:
        cooling_effect = self.rated_suction_enthalpy - self.rated_liquid_enthalpy
        return map_flow(self.map, self._mapped, cooling_effect)

    def flow_model(self) -> Expr:
        inlet = self.inlet
        rated_density = inlet.fluid.density(inlet.pressure, self.rated_suction_enthalpy)
        correction = 1 + self.superheat_correction * (inlet.density / rated_density - 1)
        return casadi.fmax(self.rated_flow, 1e-6) * correction

    def work_model(self) -> Expr:
        rise = self.isentropic_enthalpy - self.inlet.enthalpy
        rated_rise = self.rated_isentropic_enthalpy - self.rated_suction_enthalpy
        # Both rises vanish with the lift, where their ratio is taken as 1.
        ratio = 1 + (rise - rated_rise) * rated_rise / (rated_rise**2 + 1.0)
        return self._mapped("power") / casadi.fmax(self.rated_flow, 1e-6) * ratio

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield from super().equations()
        fluid, low, high = self.inlet.fluid, self.inlet.pressure, self.outlet.pressure
        check_refrigerant(self.design, fluid.name)
        gas, liquid = self.rated_suction_enthalpy, self.rated_liquid_enthalpy
        gas_temperature, liquid_temperature = rated_temperatures(self.map, fluid, low, high)
        yield gas, gas + 1e3 * (gas_temperature - fluid.vapour(low, gas).temperature)
        yield self.at_entropy(self.rated_isentropic_enthalpy, fluid.entropy(low, gas))
        if self.map.mass_flow_coefficients is None:
            excess = fluid.liquid(high, liquid).temperature - liquid_temperature
            yield liquid, liquid - 1e3 * excess
        else:
            yield liquid, 0.0

    def state(self, start: Values, low: float, enthalpy: float, high: float) -> dict[str, float]:
        gas, compressed, liquid = rated_enthalpies(
            self.map, start.medium(self.inlet.fluid), low, high
        )
        return super().state(start, low, enthalpy, high) | {
            "rated_suction_enthalpy": gas,
            "rated_isentropic_enthalpy": compressed,
            "rated_liquid_enthalpy": liquid,
        }

    def running_checks(self) -> Iterable[Check]:
        yield from super().running_checks()
        yield Check(
            casadi.fmax(1e-6 - self.rated_flow, -self._mapped("power")),
            "The map of {where} gives no flow or no power between {low:.4g} and {high:.4g} kPa, "
            "which is far outside its envelope. Check its units and its size against the coils.",
            {"high": self.outlet.pressure / 1e3, "low": self.inlet.pressure / 1e3},
            fatal=True,
        )

    def reported(self, values: Values) -> Mapping[str, float | None]:
        is_known = self.map.form == "speed" or self.map.rated_speed is not None
        hidden = {} if is_known or values[self.speed] <= AT_REST else {"speed": None}
        return {**super().reported(values), **hidden}

    def efficiency_doubts(self, values: Values) -> Iterable[str]:
        pressures = values[self.inlet.pressure], values[self.outlet.pressure]
        running = dict.fromkeys(self._nearest(values[self.speed]), pressures)
        return self._map_doubts(values, running) or super().efficiency_doubts(values)

    def doubts(self, given: Values) -> Iterable[str]:
        return [] if self.shape else self._map_doubts(given, {})

    def _map_doubts(self, values: Values, running: Mapping[str, tuple[float, float]]) -> list[str]:
        speed = values[self.speed] if values[self.speed] > AT_REST else _NOMINAL_SPEED
        fluid, name = values.medium(self.inlet.fluid), values.name_of(self)
        return map_doubts(self.design.every_map(), name, fluid, speed, running)

    def _nearest(self, speed: float) -> dict[str, CompressorMap]:
        """The map at this speed, or else those to either side of it."""
        maps, speeds = list(self.design.in_use().items()), self._speeds
        below = bisect_right(speeds, speed * (1 + 1e-7)) - 1
        above = bisect_left(speeds, speed * (1 - 1e-7))
        return dict(maps[max(below, 0) : above + 1])

    def review(self, values: Values) -> Iterable[str]:
        yield from super().review(values)
        fluid, speed = values.medium(self.inlet.fluid), values[self.speed]
        if speed <= AT_REST:
            return
        low, high = values[self.inlet.pressure], values[self.outlet.pressure]
        name, point = values.name_of(self), map_point(self.map, fluid, low, high)
        is_known = self.map.form == "speed" or self.map.rated_speed is not None
        reasons = [
            reason
            for each in self._nearest(speed).values()
            for reason in each.outside_envelope(*point, speed if is_known else None)
        ]
        if high >= fluid.critical_pressure and self.map.form != "transcritical":
            reasons.append("the discharge is supercritical, and the map is for a condensing cycle")
        slowest, fastest = self._speeds[0], self._speeds[-1]
        if self.maps[1:] and not slowest * (1 - 1e-7) <= speed <= fastest * (1 + 1e-7):
            span = f"{60 * slowest:.5g} to {60 * fastest:.5g} rpm"
            reasons.append(f"the speed {60 * speed:.5g} rpm is outside the maps' {span}")
        if reasons:
            yield f"{name} runs outside its envelope, so its map is extrapolated: " + (
                "; ".join(dict.fromkeys(reasons)) + "."
            )
        is_scaled = self.map.form != "speed" and not self.maps[1:]
        if is_scaled and abs(speed / slowest - 1) > _SCALING_WARNED:
            yield (
                f"{name} runs at {100 * speed / slowest:.0f} % of the speed of its map, whose flow "
                "and power are scaled in proportion. Maps at several speeds, or one in the speed "
                "form, would be more accurate."
            )


def _refrigerants(map: CompressorMap) -> list[str]:
    """The known fluids that a map names. Some serve two, as "R404A/R507A" does."""
    names = []
    for part in (map.refrigerant or "", *re.split(r"[/,;]| or ", map.refrigerant or "")):
        try:
            names.append(canonical_name(part))
        except InputError:
            continue
    return list(dict.fromkeys(names))


def check_refrigerant(design: MapDesign, name: str) -> None:
    for key, map in design.every_map().items():
        if map.refrigerant and canonical_name(name) not in _refrigerants(map):
            raise InputError(
                f"{key}: The compressor map is for {map.refrigerant!r}, but the refrigerant is "
                f"{name}. Use a map for this refrigerant, or correct the map's refrigerant key."
            )

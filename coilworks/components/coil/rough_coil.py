"""The air side of a coil with frozen coefficients, for starting values.

The coefficients are read off the segment's own equations at a typical state, so a guess follows
whatever correlations are in use. Nothing here reaches a result.
"""

from typing import Any

import numpy as np

from coilworks.components.coil.body import CoilBody
from coilworks.framework.values import Start
from coilworks.properties import moist_air

_LATENT_OVER_SPECIFIC_HEAT = 2450.0  # K for each kg/kg of water


def _effectiveness(outer: Any, capacity: Any, behind: Any) -> Any:
    """``outer`` is the film's resistance times the air's capacity; ``behind`` is a resistance."""
    return -np.expm1(-1 / (outer + capacity * behind))


class RoughCoil:
    """A coil with frozen coefficients, for a given inlet air and a typical fluid temperature."""

    def __init__(self, coil: CoilBody, start: Start, fluid_temperature: float) -> None:
        self.coil, self.start = coil, start
        inlet = coil.air_inlet
        self.dry_bulb, self.humidity_ratio = start[inlet.dry_bulb], start[inlet.humidity_ratio]
        self.dry_air_flow = start[inlet.dry_air_flow]
        self.fluid_temperature = fluid_temperature
        self.tube_count = len(coil.tube_numbers)

        coldest = min(self.dry_bulb, fluid_temperature) - 1
        self._temperatures = np.linspace(coldest, self.dry_bulb + 1, 5)
        pressure = start[inlet.pressure]
        saturated = [moist_air.saturation_humidity_ratio(t, pressure) for t in self._temperatures]
        self._log_saturated = np.log(saturated)

        found = self.probe(0.01, start.get(coil.fluid.inlet.pressure, 1e6), 3e5)
        self.film = found["air_coefficient"] * found["outside_area"] * coil.design.segments
        self.fin_resistance = (1 / found["effective_efficiency"] - 1) / self.film

    def probe(self, mass_flow: float, pressure: float, enthalpy: float) -> Any:
        """The outputs of a typical segment. A coil that has none answers for itself."""
        if probe_segment := getattr(self.coil, "probe_segment", None):
            return probe_segment(self.start, mass_flow, pressure, enthalpy)
        state: dict[str, float] = {
            "pitch_share": 1.0,
            "neighbour_shape_factor": 0.0,
            "neighbour_temperature": self.dry_bulb,
            "air_in.dry_air_flow": self.dry_air_flow / self.coil.face.shares.size,
            "surface_temperature": self.dry_bulb + 0.6 * (self.fluid_temperature - self.dry_bulb),
            "fluid_in.mass_flow": mass_flow,
        }
        for end in ("in", "out"):
            state[f"air_{end}.dry_bulb"] = self.dry_bulb
            state[f"air_{end}.humidity_ratio"] = self.humidity_ratio
            state[f"fluid_{end}.pressure"], state[f"fluid_{end}.enthalpy"] = pressure, enthalpy
        segments = next(row.segments for row in self.coil.rows if len(row.used))
        return self.start.probe(segments, state)

    def saturated(self, temperature: Any) -> Any:
        return np.exp(np.interp(temperature, self._temperatures, self._log_saturated))

    def conductance(self, capacity: Any, wetness: Any, inner: Any, flow_share: Any = 1.0) -> Any:
        """From the air ahead of a tube to its fluid. ``wetness`` is total over sensible heat."""
        wet, outer = wetness * capacity, capacity / (self.film * flow_share**0.5)
        return wet * _effectiveness(outer, wet, self.fin_resistance + inner)

    def cross_row(self, air: Any, capacity: Any, fluid: Any, inner: Any, flow_share: Any) -> Any:
        """The leaving air, the surface temperature and the wetness of the tubes of one row."""
        dry_bulb, humidity = air
        outer, behind = capacity / (self.film * flow_share**0.5), self.fin_resistance + inner
        effectiveness = _effectiveness(outer, 0.0, 0.0)
        wetness, drive = 1.0, (dry_bulb - fluid) / effectiveness
        for _ in range(3):
            difference = drive * _effectiveness(outer, wetness * capacity, behind)
            excess = np.maximum(humidity - self.saturated(dry_bulb - difference), 0.0)
            wetness = 1 + _LATENT_OVER_SPECIFIC_HEAT * excess / np.maximum(difference, 0.3)
        leaving = dry_bulb - effectiveness * difference, humidity - effectiveness * excess
        return leaving, dry_bulb - difference, wetness

    def heat_rate(self, fluid_temperature: float, inner: float) -> float:
        """The whole coil's heat rate if the fluid had one temperature throughout."""
        coil = self.coil
        capacity = self.dry_air_flow * moist_air.specific_heat(self.humidity_ratio)
        air = self.dry_bulb, self.humidity_ratio
        for _ in coil.rows:
            air, *_ = self.cross_row(
                air, capacity / coil.tubes_per_row, fluid_temperature, inner, 1.0
            )
        fall = self.dry_bulb - air[0] + _LATENT_OVER_SPECIFIC_HEAT * (self.humidity_ratio - air[1])
        return float(capacity * fall * self.tube_count / coil.design.tube_count)

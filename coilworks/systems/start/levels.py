"""The pressure levels of a network, and a first temperature for each.

A level is what stays connected once the compressors and valves are cut. A circuit of water or
glycol is one level. Each exchanger, machine and given condition has a wish for the temperatures of
the levels around it, and the wishes are met together by least squares, so their order is no matter.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from coilworks.framework.quantity import Floats
from coilworks.properties.fluid import Fluid
from coilworks.systems.wiring.conventions import LOOP_PRESSURE
from coilworks.systems.wiring.duties import Duty, duties, partners
from coilworks.systems.wiring.ways import Way, Wiring

_BELOW_AIR, _ABOVE_AIR, _ABOVE_AIR_TRANSCRITICAL, _BETWEEN_FLUIDS = 11.0, 12.0, 8.0, 7.0  # K
_LIFT, _LEAST_LIFT, _LEAST_DROP = 30.0, 10.0, 3.0  # K
_GIVEN, _WEAK, _FAINT = 100.0, 0.05, 1e-4  # weights
_ROOM = 293.15
_GAS_COOLER_SLOPE = 2.7e5  # Pa for each kelvin past the critical point


@dataclass(eq=False)
class Level:
    """``temperature`` is a refrigerant's dew point, or a liquid's own."""

    fluid: Fluid
    nodes: list[int]
    """Those of its pressures."""
    enthalpies: list[int] = field(default_factory=list)
    """The nodes of the enthalpies beside those."""
    ways: list[Way] = field(default_factory=list)
    """Those that begin in it."""
    is_driven: bool = False
    """Whether a compressor or a valve leads into it."""
    temperature: float = math.nan
    stated_pressure: float = math.nan

    @property
    def pressure(self) -> float:
        if self.stated_pressure > 0:
            return self.stated_pressure
        if self.fluid.is_liquid:
            return LOOP_PRESSURE
        return math.exp(np.interp(self.temperature, *_saturation_line(self.fluid)))


@cache
def _saturation_line(fluid: Fluid) -> tuple[Floats, Floats]:
    """Temperatures and the logarithms of pressures, carried on past the critical point for CO2."""
    pressures = np.geomspace(1.1 * fluid.min_pressure, 0.95 * fluid.subcritical.max_pressure, 16)
    temperatures = np.array([fluid.dew_temperature(each) for each in pressures])
    if fluid.is_transcritical:
        beyond = np.linspace(pressures[-1], 0.92 * fluid.max_pressure, 6)[1:]
        warmer = temperatures[-1] + (beyond - pressures[-1]) / _GAS_COOLER_SLOPE
        pressures, temperatures = np.append(pressures, beyond), np.append(temperatures, warmer)
    return temperatures, np.log(pressures)


class LevelMap:
    """Which pressures make up each level. It follows from the wiring alone."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring, self.duties = wiring, duties(wiring)
        ways = [way for way in wiring.ways if way.fluid]
        self.cuts = [
            way
            for way in ways
            if way.is_refrigerant and wiring.role(way) in ("compressor", "valve")
        ]
        joined: dict[int, list[int]] = {}
        fluids: dict[int, Any] = {}
        cuts = set(self.cuts)
        for way in ways:
            for ends in [way.inlets, way.outlets] if way in cuts else [way.ends]:
                nodes = [end.nodes["pressure"] for end in ends]
                fluids |= dict.fromkeys(nodes, way.fluid)
                for node in nodes:
                    joined.setdefault(nodes[0], []).append(node)
                    joined.setdefault(node, []).append(nodes[0])
        self.blank: list[Level] = []
        """Each level, with no temperature."""
        self.number_of: dict[int, int] = {}
        for first in (node for node in fluids if node not in self.number_of):
            self.number_of[first], members = len(self.blank), [first]
            for node in (other for member in members for other in joined[member]):
                if node not in self.number_of:
                    self.number_of[node] = len(self.blank)
                    members.append(node)
            self.blank.append(Level(fluids[first], sorted(members)))
        for way in ways:
            self.blank[self.number_of[way.ends[0].nodes["pressure"]]].ways.append(way)
            for end in way.ends:
                level = self.blank[self.number_of[end.nodes["pressure"]]]
                level.enthalpies.append(end.nodes["enthalpy"])
        for way in self.cuts:
            self.blank[self.number_of[way.ends[-1].nodes["pressure"]]].is_driven = True


class Levels:
    """The levels of one solve."""

    def __init__(self, levels: LevelMap) -> None:
        self._wiring, self._duties, self._cuts = levels.wiring, levels.duties, levels.cuts
        self._number_of = levels.number_of
        self.all = [replace(each) for each in levels.blank]

    def of(self, way: Way, end: int = 0) -> Level:
        """The level at a way's first end, or with -1 at its last."""
        return self.all[self._number_of[way.ends[end].nodes["pressure"]]]

    def estimate(self, known: Floats, stopped: set[Way]) -> None:
        """Give each level a temperature. ``known`` has the air and what is given, by node."""
        index = {level: number for number, level in enumerate(self.all)}
        rows, targets = [], []

        def wish(weight: float, value: float, level: Level, below: Level | None = None) -> None:
            row = np.zeros(len(index))
            row[index[level]] += weight
            if below is not None:
                row[index[below]] -= weight
            rows.append(row)
            targets.append(weight * value)

        for level in self.all:
            wish(_FAINT, _ROOM, level)
            if (given := self._given_temperature(level, known)) is not None:
                wish(_GIVEN, given, level)
            if wanted := self._from_air(level, known, stopped):
                wish(1.0, wanted, level)
        for way, duty in self._duties.items():
            sign = 1.0 if duty == "condenser" else -1.0
            for other in partners(self._wiring, way):
                if other.fluid:
                    wish(1.0, sign * _BETWEEN_FLUIDS, self.of(way), self.of(other))
        steps = [(self.of(way), self.of(way, -1), self._wiring.role(way)) for way in self._cuts]
        for first, last, role in steps:
            wish(_WEAK, _LIFT if role == "compressor" else -_LIFT, last, first)
        found = np.linalg.lstsq(np.array(rows), np.array(targets))[0]
        for level, temperature in zip(self.all, found.tolist(), strict=True):
            level.temperature = temperature
        self.put_in_order()

    def put_in_order(self) -> None:
        """Every compressor raises the pressure, and every valve lowers it."""
        for _ in self.all:
            before = [level.temperature for level in self.all]
            for way in self._cuts:
                low, high, least = self.of(way), self.of(way, -1), _LEAST_LIFT
                if self._wiring.role(way) == "valve":
                    low, high, least = high, low, _LEAST_DROP
                if low is not high and high.temperature < low.temperature + least:
                    if not high.stated_pressure > 0:
                        high.temperature = low.temperature + least
                    elif not low.stated_pressure > 0:
                        low.temperature = high.temperature - least
            if before == [level.temperature for level in self.all]:
                return

    def _given_temperature(self, level: Level, known: Floats) -> float | None:
        pressures = known[level.nodes]
        if np.isfinite(pressures).any():
            level.stated_pressure = float(np.nanmean(pressures))
            if not level.fluid.is_liquid:
                temperatures, logarithms = _saturation_line(level.fluid)
                return float(np.interp(math.log(level.stated_pressure), logarithms, temperatures))
        if not level.fluid.is_liquid:
            return None
        enthalpies = known[level.enthalpies]
        if np.isnan(enthalpies).all():
            return None
        return float(level.fluid.temperature(level.pressure, np.nanmean(enthalpies)))

    def _from_air(self, level: Level, known: Floats, stopped: set[Way]) -> float | None:
        """Colder than the coldest air that it is to cool, or warmer than the warmest to heat."""
        wiring, ways, airs = self._wiring, level.ways, dict[Duty | None, list[float]]()
        others = [other for way in ways for other in partners(wiring, way)]
        # A liquid does for the air what the refrigerant on its other side has done for it.
        served = {self._duties.get(other) for other in others} - {None}
        for way in [each for each in ways if each not in stopped] or ways:
            for other in partners(wiring, way):
                if other.fluid is None and other.inlets:
                    dry_bulb = float(known[other.inlets[0].nodes["dry_bulb"]])
                    is_served = level.fluid.is_liquid and len(served) == 1
                    duty = next(iter(served)) if is_served else self._duties.get(way)
                    airs.setdefault(duty, []).append(_ROOM if math.isnan(dry_bulb) else dry_bulb)
        if "evaporator" in airs:
            return min(airs["evaporator"]) - _BELOW_AIR
        if "condenser" in airs:
            above = _ABOVE_AIR_TRANSCRITICAL if level.fluid.is_transcritical else _ABOVE_AIR
            return max(airs["condenser"]) + above
        return None if level.is_driven or None not in airs else sum(airs[None]) / len(airs[None])

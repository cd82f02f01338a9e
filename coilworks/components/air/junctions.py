"""Blocks that divide and mix air streams."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import casadi
import numpy as np
from numpy.typing import ArrayLike

from coilworks.components.ports import AirPort, humidity_variable, temperature_variable
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Total, Variable, output
from coilworks.framework.quantity import Inlet, Outlet, Quantity
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start
from coilworks.properties import moist_air

_LEAK = 1e-8


class _Branch(Component):
    outlet = Outlet(AirPort)


def _share_state(split: Any, outlets: AirPort) -> None:
    for name in ("dry_bulb", "humidity_ratio", "pressure"):
        split.equate(getattr(outlets, name), getattr(split.inlet, name))


class AirSplit(Component):
    """Divides air among an array of outlets, equally or by relative ``shares``."""

    inlet = Inlet(AirPort)

    def __init__(
        self, branches: int | tuple[int, ...], *, shares: ArrayLike = 1.0, **values: Any
    ) -> None:
        super().__init__(**values)
        self.branches = _Branch(shape=branches)
        self.outlets = self.outlet = outlets = self.branches.outlet
        _share_state(self, outlets)
        relative = np.broadcast_to(np.asarray(shares, float), outlets.shape)
        self.shares = relative / relative.sum()
        # The largest branch takes what is left, so that a closed loop finds a mass balance here.
        flows = Quantity.join([outlets.dry_air_flow])
        others = np.delete(np.arange(self.shares.size), self.shares.argmax())
        feed = self.inlet.dry_air_flow
        self.add_sum(feed, flows, balance=True)
        self.add_sum(flows[others], feed.spread(others.shape), self.shares.ravel()[others])

    def guess(self, start: Start) -> None:
        start[self.outlets.dry_air_flow] = start[self.inlet.dry_air_flow] * self.shares


class _DampedBranch(_Branch):
    damper = Variable("delta_Pa", default=0.0, nominal=10.0)
    """What the branch loses beyond its resistances. It is zero unless its flow is set."""


class ParallelAir(Component):
    """Divides air so that every branch loses the same pressure. ``connect`` places it."""

    inlet = Inlet(AirPort)
    common_drop = Variable("delta_Pa", default=30.0, nominal=10.0)

    def __init__(self, branches: int) -> None:
        super().__init__()
        self.branches = _DampedBranch(shape=branches)
        self.outlets = self.branches.outlet
        _share_state(self, self.outlets)
        self.add_sum(self.inlet.dry_air_flow, self.outlets.dry_air_flow, balance=True)

    def resist(self, drops: Sequence[Sequence[Quantity]]) -> None:
        """Say which pressure drops lie in each branch, in place of any said before."""
        del self._sums[1:]
        for number, each in enumerate(drops):
            self.add_sum(self.common_drop, Quantity.join([self.branches.damper[number], *each]))

    def guess(self, start: Start) -> None:
        start[self.outlets.dry_air_flow] = start[self.inlet.dry_air_flow] / self.outlets.shape[0]


class AirBypass(Component):
    """Sends a ``fraction`` of the air to its ``bypass`` outlet, and the rest to ``main``.

    Connect both to one inlet to mix them again, or leave ``bypass`` open as an exhaust.
    """

    inlet = Inlet(AirPort)
    main = Outlet(AirPort)
    bypass = Outlet(AirPort)
    fraction = Parameter("1", lower=0.0, upper=1.0, nominal=0.1, shown="percent")

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        for outlet in (self.main, self.bypass):
            _share_state(self, outlet)
        flows = Quantity.join([self.main.dry_air_flow, self.bypass.dry_air_flow])
        self.add_sum(self.inlet.dry_air_flow, flows, balance=True)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.bypass.dry_air_flow, _never_shut(self.fraction) * self.inlet.dry_air_flow

    def guess(self, start: Start) -> None:
        share = _never_shut(start.get(self.fraction, 0.3))
        start[self.bypass.dry_air_flow] = share * start[self.inlet.dry_air_flow]
        start[self.main.dry_air_flow] = (1 - share) * start[self.inlet.dry_air_flow]


def _never_shut(fraction: Expr) -> Expr:
    """A shut damper leaks a trace, so that the air behind it has a state."""
    return _LEAK + (1 - 2 * _LEAK) * fraction


class _Tributary(Component):
    inlet = Inlet(AirPort)

    @output("W")
    def enthalpy_flow(self) -> Expr:
        return self.inlet.dry_air_flow * self.inlet.enthalpy

    @output("kg/s")
    def water_flow(self) -> Expr:
        return self.inlet.dry_air_flow * self.inlet.humidity_ratio


class AirMerge(Component):
    """Mixes an array of air streams. Any fog that the mixing makes drains as ``condensate``."""

    outlet = Outlet(AirPort)
    enthalpy_flow = Total("W", shown=False)
    water_flow = Total("kg/s", shown=False)

    def __init__(
        self, branches: int | tuple[int, ...], *, sum_flows: bool = True, **values: Any
    ) -> None:
        """Pass ``sum_flows=False`` if something else already gives the outlet its flow."""
        super().__init__(**values)
        self.branches = _Tributary(shape=branches)
        self.inlets = self.inlet = inlets = self.branches.inlet
        self.equate(inlets.pressure, self.outlet.pressure)
        self.equate(self.dry_bulb, self.outlet.dry_bulb)
        self.equate(self.humidity_ratio, self.outlet.humidity_ratio)
        self.add_sum(self.enthalpy_flow, self.branches.enthalpy_flow)
        self.add_sum(self.water_flow, self.branches.water_flow)
        if sum_flows:
            self.add_sum(self.outlet.dry_air_flow, inlets.dry_air_flow, balance=True)

    @cached_property
    def _cleared(self) -> tuple[Expr, Expr, Expr]:
        """The temperature, the fog per kilogram of dry air and the fog's enthalpy."""
        flow, pressure = self.outlet.dry_air_flow, self.outlet.pressure
        enthalpy, water = self.enthalpy_flow / flow, self.water_flow / flow
        temperature, fog = moist_air.dry_bulb(enthalpy, water), 0.0
        for _ in range(5):  # Newton steps, written out so that the result stays explicit.
            saturated = moist_air.saturation_humidity_ratio(temperature, pressure)
            slope = (
                moist_air.saturation_humidity_ratio(temperature + 0.01, pressure) - saturated
            ) / 0.01
            fog_enthalpy = moist_air.condensate_enthalpy(temperature)
            latent_heat = moist_air.vapour_enthalpy(temperature) - fog_enthalpy
            warming = latent_heat / moist_air.specific_heat(water)
            fog = casadi.fmax(0.0, fog + (water - fog - saturated) / (1 + slope * warming))
            temperature = moist_air.dry_bulb(enthalpy - fog * fog_enthalpy, water - fog)
        return temperature, fog, fog_enthalpy

    @output("K", nominal=1.0)
    def dry_bulb(self) -> Expr:
        return self._cleared[0]

    @output("1", nominal=1e-3, shown="humidity_ratio")
    def humidity_ratio(self) -> Expr:
        return self.water_flow / self.outlet.dry_air_flow - self._cleared[1]

    @output("kg/s", nominal=1e-4, shown="condensate")
    def condensate(self) -> Expr:
        return self.outlet.dry_air_flow * self._cleared[1]

    @output("W", nominal=100.0)
    def condensate_enthalpy_flow(self) -> Expr:
        return self.condensate * self._cleared[2]

    def guess(self, start: Start) -> None:
        flows = start[self.inlets.dry_air_flow]
        start[self.outlet.dry_air_flow] = flows.sum()
        for name in ("dry_bulb", "humidity_ratio"):
            mixed = (flows * start[getattr(self.inlets, name)]).sum() / flows.sum()
            start[getattr(self.outlet, name)] = mixed


class MixingBox(AirMerge):
    """Mixes ``outdoor`` with ``recirculated`` air. Its ``outdoor_fraction`` can be fixed."""

    outdoor_flow = Total("kg/s", shown=False)

    def __init__(self, **values: Any) -> None:
        super().__init__(2, **values)
        self.outdoor, self.recirculated = self.inlets[0], self.inlets[1]
        self.add_sum(self.outdoor_flow, self.outdoor.dry_air_flow)

    @output("1", nominal=0.1, lower=0.0, upper=1.0, shown="percent")
    def outdoor_fraction(self) -> Expr:
        """Of the dry air."""
        return self.outdoor_flow / self.outlet.dry_air_flow


class StaggeredMixing(Component):
    """Feeds a segment of a staggered row from the two segments that it sits behind.

    It takes the air that crosses over from the neighbour of the segment ahead, and the rest from
    that segment itself. ``AirFace`` explains the flows.
    """

    inlet = Inlet(AirPort)
    outlet = Outlet(AirPort)
    neighbour_dry_bulb = temperature_variable()
    neighbour_humidity_ratio = humidity_variable()
    crossing_share = Parameter("1", nominal=1.0)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.equate(self.inlet.pressure, self.outlet.pressure)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        share, own = self.crossing_share, self.inlet
        neighbour_enthalpy = moist_air.enthalpy(
            self.neighbour_dry_bulb, self.neighbour_humidity_ratio
        )
        water = own.humidity_ratio + share * (self.neighbour_humidity_ratio - own.humidity_ratio)
        enthalpy = own.enthalpy + share * (neighbour_enthalpy - own.enthalpy)
        yield self.outlet.dry_bulb, moist_air.dry_bulb(enthalpy, water)
        yield self.outlet.humidity_ratio, water

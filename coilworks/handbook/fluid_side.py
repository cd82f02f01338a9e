"""A ``FluidInlet`` as the handbook methods see it: one flow, one temperature, one capacity rate."""

from dataclasses import dataclass

from coilworks.errors import InputError, SolveError
from coilworks.handbook.fluid_conditions import (
    as_supplied,
    medium_for,
    stated_pressure,
    target_enthalpy,
)
from coilworks.handbook.numerics import celsius
from coilworks.inputs.base import numbers_in
from coilworks.inputs.fluid import TARGET, FluidInlet
from coilworks.properties.fluid import Fluid, get_fluid


@dataclass(frozen=True, kw_only=True)
class FluidSide:
    """The fluid at a heat rate, with no pressure drop."""

    fluid: Fluid
    pressure: float
    mass_flow: float
    inlet_enthalpy: float
    outlet_enthalpy: float
    changes_phase: bool
    temperature: float
    """At the inlet; for a fluid that changes phase, its mean saturation temperature."""
    capacity_rate: float | None

    @property
    def qualities(self) -> tuple[float, float]:
        """At the two ends of the two-phase part."""
        ends = self.inlet_enthalpy, self.outlet_enthalpy
        first, last = (min(max(self.fluid.quality(self.pressure, h), 0.0), 1.0) for h in ends)
        return first, last


def _inlet_state(inlet: FluidInlet) -> tuple[Fluid, float, float]:
    """The fluid, with its pressure and enthalpy."""
    fluid, inlet = medium_for(inlet, "fluid"), as_supplied(inlet, "fluid")
    pressure = stated_pressure(fluid, inlet, "fluid")
    if pressure is None:
        raise InputError(
            "fluid: the handbook methods do not solve for the pressure; give dew_temperature or "
            "pressure"
        )
    if inlet.quality is not None:
        edges = fluid.saturation(pressure)
        enthalpy = edges.liquid.enthalpy + inlet.quality * edges.latent_heat
    elif inlet.liquid_temperature is not None:
        high_side = get_fluid(inlet.name)  # It may be supercritical, though the coil is not.
        before_valve = inlet.liquid_pressure or high_side.bubble_pressure(inlet.liquid_temperature)
        enthalpy = high_side.enthalpy(before_valve * (1 + 1e-6), inlet.liquid_temperature)
    elif inlet.enthalpy is not None:
        enthalpy = inlet.enthalpy
    else:
        enthalpy = fluid.enthalpy(pressure, inlet.temperature)
    if problem := fluid.problem(pressure, enthalpy):
        raise InputError(f"fluid: {problem}")
    return fluid, pressure, enthalpy


def driving_temperature(inlet: FluidInlet) -> float:
    """The temperature that tells whether the fluid cools the air or heats it."""
    fluid, pressure, enthalpy = _inlet_state(inlet)
    return float(fluid.temperature(pressure, enthalpy))


def fluid_side(
    inlet: FluidInlet, heat_rate: float, dry_bulb: float, specific_heat: float | None = None
) -> FluidSide:
    """The fluid as it takes a heat rate from air at ``dry_bulb``. A target sets its flow."""
    fluid, pressure, entering = _inlet_state(inlet)
    inlet = as_supplied(inlet, "fluid")
    temperature = fluid.temperature(pressure, entering)
    leaving = None
    for key in TARGET.given(numbers_in(inlet)):
        leaving = target_enthalpy(fluid, pressure, key, getattr(inlet, key))
    flow = inlet.mass_flow
    if inlet.volume_flow is not None:
        flow = inlet.volume_flow * fluid.density(pressure, entering)
    if flow is not None and leaving is not None:
        raise InputError(
            "fluid: give its flow or an outlet target, not both; the load sets the other"
        )
    if leaving is None:
        if not flow:
            raise InputError("fluid: a flow of zero carries no heat; give a flow above zero")
        leaving = entering + heat_rate / flow
    elif (leaving - entering) * heat_rate <= 0:
        change = "warmer, as it cools" if heat_rate > 0 else "cooler, as it heats"
        raise InputError(f"fluid: the outlet target must leave the fluid {change} the air")
    outlet_temperature = fluid.temperature(pressure, leaving)
    if (dry_bulb - outlet_temperature) * heat_rate <= 0:
        raise SolveError(
            f"to carry {abs(heat_rate):.5g} W the fluid would leave at or beyond the air's "
            f"{celsius(dry_bulb)}; raise the fluid's flow, ease its outlet target or lower the load"
        )
    if problem := fluid.problem(pressure, leaving):
        raise SolveError(f"to carry {abs(heat_rate):.5g} W, {problem}; raise the fluid's flow")

    changes_phase, capacity_rate = False, None
    if not fluid.is_liquid and pressure < fluid.critical_pressure:
        low, high = sorted(fluid.quality(pressure, end) for end in (entering, leaving))
        changes_phase = low < 1 and high > 0
    if changes_phase:
        temperature = fluid.two_phase_temperature(pressure, (max(low, 0) + min(high, 1)) / 2)
        flow = flow or heat_rate / (leaving - entering)
    else:
        rise = outlet_temperature - temperature
        specific_heat = specific_heat or (leaving - entering) / rise
        flow = flow or heat_rate / (specific_heat * rise)
        capacity_rate = flow * specific_heat
    return FluidSide(
        fluid=fluid,
        pressure=pressure,
        mass_flow=flow,
        inlet_enthalpy=entering,
        outlet_enthalpy=leaving,
        changes_phase=changes_phase,
        temperature=temperature,
        capacity_rate=capacity_rate,
    )

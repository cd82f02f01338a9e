"""A brazed plate exchanger between any two fluids, given by its plates."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import casadi
import numpy as np

from coilworks.components.exchangers.exchanger import Exchanger, ExchangerStandIn
from coilworks.components.exchangers.plate_channel import PlateChannel
from coilworks.components.exchangers.plate_pack import PlatePack
from coilworks.components.exchangers.plate_zones import PlateZones
from coilworks.components.exchangers.zones import CELLS, SIDES
from coilworks.components.piping.tube_flow import scaled_pressure_drop, smooth_tube_flow
from coilworks.components.stand_in import StandIn, correction
from coilworks.correlations.plates import Chevrons
from coilworks.framework.declarations import Check, Parameter, Total, Variable, output
from coilworks.framework.layout import layout_of
from coilworks.framework.quantity import Quantity
from coilworks.framework.smoothing import Expr, smooth_min
from coilworks.framework.values import Start, Values
from coilworks.inputs.plates import PlateDesign, plate_problems
from coilworks.inputs.problems import input_error

_PORT_HEADS = 0.75  # lost at each port: half of the 1.5 of Shah and Focke (1988)
_FASTEST_PORT = 6.0  # m/s, of a liquid
_ROUGH_COEFFICIENT = 2000.0  # W/m²K


def _pressure(formula: Any) -> Any:
    return output("Pa", nominal=1e4, shown=False)(formula)


class PlateExchanger(Exchanger, PlatePack):
    """Brazed chevron plates that pass heat from the ``hot`` passage to the ``cold`` one.

    Give the number of ``plates``, their ``length`` from port to port and their ``width``. Either
    side may boil, condense or stay one phase, in ``flow = "counterflow"`` or ``"parallel"``. The
    coefficients and the friction are those of Martin, Amalfi and Longo, at each place along the
    plates. It has the passages and the results of a ``HeatExchanger``.
    """

    needs_stand_in = True

    port_diameter = Parameter("m", default=0.025, lower=0.0, proportional=True)
    cover_thickness = Parameter("m", default=2e-3, lower=0.0, nominal=1e-3)
    density = Parameter("kg/m**3", default=7950.0, lower=0.0, proportional=True)
    conductance = Total("W/K", nominal=100.0)
    """The UA: the local coefficient, summed over the area."""
    hot_friction = Total("delta_Pa", nominal=1e4, shown=False)
    cold_friction = Total("delta_Pa", nominal=1e4, shown=False)

    def __init__(
        self,
        *,
        plates: int,
        flow: str = "counterflow",
        extra_channel: str | None = None,
        port_diameter: Any = None,
        hot_heat_transfer_coefficient: Any = None,
        cold_heat_transfer_coefficient: Any = None,
        **values: Any,
    ) -> None:
        values = PlateDesign.renamed(values) | {
            "port_diameter": port_diameter,
            "hot_heat_transfer_coefficient": hot_heat_transfer_coefficient,
            "cold_heat_transfer_coefficient": cold_heat_transfer_coefficient,
        }
        design = _checked(values, plates=plates, flow=flow, extra_channel=extra_channel)
        favoured = {"hot": 1, "cold": -1, None: 0}[design.extra_channel]
        super().__init__(plates=design.plates, favoured_side=favoured, **values)
        self.is_parallel = design.flow == "parallel"
        if port_diameter is None:  # It then follows the width, through any study.
            self._given[..., layout_of(type(self)).columns["port_diameter"]] = np.nan
            self.equate(self.port_diameter, self.usual_port_diameter)
        ends = self.shared_ports()
        for side in SIDES:
            ends[f"{side}_inlet.pressure"] = getattr(self, f"{side}_entry_pressure")
            ends[f"{side}_outlet.pressure"] = getattr(self, f"{side}_exit_pressure")
        zones = PlateZones(self.shared_pack(), self.is_parallel, heat_rate=self.heat_rate, **ends)
        self.divide(zones)
        for name in ("conductance", "hot_friction", "cold_friction"):
            self.add_sum(getattr(self, name), getattr(zones.cells, name))

    @property
    def port_area(self) -> Expr:
        return math.pi / 4 * self.port_diameter**2

    @property
    def port_volume(self) -> Expr:
        """Of one port, through the whole pack."""
        return self.port_area * self.plates * (self.gap + self.thickness)

    def port_losses(self, side: str) -> tuple[Expr, Expr]:
        """At the inlet and at the outlet. The second has what it takes to speed the stream up."""
        inlet, outlet = self.ports_of(side)
        head = _PORT_HEADS * (inlet.mass_flow / self.port_area) ** 2 / 2
        speeding = self.mass_flux(side) ** 2 * (1 / outlet.density - 1 / inlet.density)
        factor = getattr(self, f"{side}_pressure_drop_factor")
        return (
            scaled_pressure_drop(head / inlet.density, factor),
            scaled_pressure_drop(head / outlet.density + speeding, factor),
        )

    def lost_pressure(self, side: str) -> Expr:
        return sum(self.port_losses(side)) + getattr(self, f"{side}_friction")

    def channel_volume(self, side: str) -> Expr:
        return self.channels(side) * self.gap * self.width * self.length

    def volume(self, side: str) -> Expr:
        return self.channel_volume(side) + 2 * self.port_volume

    def held(self, side: str) -> Expr:
        in_ports = sum(
            self.flow_at(side, port.pressure).density_held(port.enthalpy)
            for port in self.ports_of(side)
        )
        in_channels = self.channel_volume(side) * getattr(self, f"{side}_density")
        return in_channels + self.port_volume * in_ports

    usual_port_diameter = output("m", shown=False)(lambda self: self.width / 4)
    hot_entry_pressure = _pressure(lambda s: s.hot_inlet.pressure - s.port_losses("hot")[0])
    hot_exit_pressure = _pressure(lambda s: s.hot_outlet.pressure + s.port_losses("hot")[1])
    cold_entry_pressure = _pressure(lambda s: s.cold_inlet.pressure - s.port_losses("cold")[0])
    cold_exit_pressure = _pressure(lambda s: s.cold_outlet.pressure + s.port_losses("cold")[1])
    hot_pressure_drop = output("delta_Pa", nominal=1e4)(lambda self: self.lost_pressure("hot"))
    cold_pressure_drop = output("delta_Pa", nominal=1e4)(lambda self: self.lost_pressure("cold"))
    hot_channels = output("1")(lambda self: self.channels("hot"))
    cold_channels = output("1")(lambda self: self.channels("cold"))
    hot_volume = output("m**3", nominal=1e-3)(lambda self: self.volume("hot"))
    cold_volume = output("m**3", nominal=1e-3)(lambda self: self.volume("cold"))
    hot_charge = output("kg", nominal=0.05)(lambda self: self.held("hot"))
    cold_charge = output("kg", nominal=0.05)(lambda self: self.held("cold"))

    @output("m**2", nominal=0.1)
    def area(self) -> Expr:
        """The developed area that passes heat."""
        return self.developed_area

    @output("kg", nominal=1.0)
    def metal_mass(self) -> Expr:
        """A plate reaches one port diameter beyond the centre of each port."""
        outline = self.width * (self.length + 2 * self.port_diameter)
        sheets = self.plates * self.thickness * (outline - 4 * self.port_area)
        return self.density * (sheets + 2 * self.cover_thickness * outline)

    def checks(self) -> Iterable[Check]:
        yield Check(
            casadi.fabs(casadi.sin(math.pi * self.plates)) - 1e-6,
            "{where} has {plates:.2f} plates. Give it a whole number, and rate it again.",
            {"plates": self.plates},
        )
        yield Check(
            2 * self.port_diameter / self.width - 1,
            "Two ports of port_diameter = {port:.4g} mm do not fit in width = {width:.4g} mm in "
            "{where}. Give smaller ports or wider plates.",
            {"port": 1e3 * self.port_diameter, "width": 1e3 * self.width},
            fatal=True,
        )
        for inlet in (self.hot_inlet, self.cold_inlet):
            if inlet.fluid.is_liquid:
                velocity = inlet.mass_flow / (inlet.density * self.port_area)
                yield Check(
                    velocity - _FASTEST_PORT,
                    f"{inlet.fluid.name} runs at {{velocity:.3g}} m/s in the ports of {{where}}, "
                    f"and above {_FASTEST_PORT:g} m/s the channels would not share it evenly. "
                    "Check the flow and its unit, or give a greater port_diameter.",
                    {"velocity": velocity},
                )

    def reported(self, values: Values) -> Mapping[str, float | None]:
        names = (f"{side}_heat_transfer_coefficient" for side in SIDES)
        return {name: None for name in names if not values[getattr(self, name)]}

    def doubts(self, given: Values) -> Iterable[str]:
        """A given flow of liquid that the channels can hardly pass."""
        diameter = 2 * given[self.gap] / given[self.enlargement]
        plate = Chevrons(given[self.chevron_angle], given[self.enlargement])
        for inlet in (self.hot_inlet, self.cold_inlet):
            if (fluid := given.medium(inlet.fluid)).is_liquid:
                flow, pressure = given[inlet.mass_flow], given[inlet.pressure]
                in_tube = flow / self._section(given) * math.pi / 4 * diameter**2
                tube = smooth_tube_flow(fluid, diameter, 1.0, in_tube, pressure)
                channel = PlateChannel(tube, plate, fluid.enthalpy(pressure, 293.15), 0.0, False)
                if (drop := channel.gradient * given[self.length]) > 0.7 * pressure:
                    yield (
                        f"{flow:.4g} kg/s of {fluid.name} would lose about {drop / 1e3:.0f} kPa of "
                        f"its {pressure / 1e3:.0f} kPa in {given.name_of(self)}. Check the flow "
                        "and the gap, or add plates."
                    )

    def _section(self, values: Values) -> float:
        """About the area that is open to one stream."""
        return float(values[self.plates] / 2 * values[self.gap] * values[self.width])

    def usual_flow(self, side: str, start: Start) -> float:
        """For a start, where nothing else tells a stream's flow."""
        is_liquid = start.medium(self.ports_of(side)[0].fluid).is_liquid
        return self._section(start) * (150.0 if is_liquid else 15.0)

    def rough_conductance(self, start: Start) -> float:
        return _ROUGH_COEFFICIENT * start.probe(self, {})["area"]

    def guess_inside(self, start: Start) -> None:
        start[self.port_diameter] = start.get(self.port_diameter, start[self.width] / 4)
        found = start.probe(self, {})
        for name in (f"{side}_{end}_pressure" for side in SIDES for end in ("entry", "exit")):
            start[getattr(self, name)] = found[name]
        super().guess_inside(start)

    def stand_in(self) -> StandIn:
        return _PlateStandIn(self)


def _checked(values: Mapping[str, Any], **words: Any) -> PlateDesign:
    """The keys that are plain values, checked as a case file's are."""
    keys = PlateDesign.model_fields
    plain = {key: e for key, e in values.items() if key in keys and isinstance(e, Real | str)}
    name = values.get("name") or "PlateExchanger"
    design = PlateDesign.from_table(plain | words, name)
    usual = {key: getattr(PlatePack, key).default for key in ("gap", "thickness")}
    stated = {key: each for key, each in usual.items() if values.get(key) is None}
    if problems := list(plate_problems(stated | design._given())):
        raise input_error(problems, name)
    return design


class _PlateStandIn(ExchangerStandIn):
    """One overall coefficient, and a friction that goes as a power of the flow."""

    area = Variable("m**2")
    coefficient = Parameter("W/(m**2*K)", default=_ROUGH_COEFFICIENT)
    hot_typical_flow = Parameter("kg/s", default=1.0)
    hot_typical_friction = Parameter("delta_Pa", default=0.0)
    cold_typical_flow = Parameter("kg/s", default=1.0)
    cold_typical_friction = Parameter("delta_Pa", default=0.0)

    def __init__(self, real: PlateExchanger) -> None:
        super().__init__(real, "area", "conductance", "hot_friction", "cold_friction")
        self._real = real

    def friction(self, side: str) -> Expr:
        inlet = self.ports_of(side)[0]
        pace = inlet.mass_flow / getattr(self, f"{side}_typical_flow")
        drop = getattr(self, f"{side}_typical_friction") * pace ** (
            1.8 if inlet.fluid.is_liquid else 1.2
        )
        # However much flows, some pressure is left.
        return smooth_min(drop / inlet.pressure, 0.7, 0.3) * inlet.pressure

    conductance = output("W/K", nominal=100.0)(lambda self: self.coefficient * self.area)
    hot_friction = output("delta_Pa", nominal=1e4)(lambda self: self.friction("hot"))
    cold_friction = output("delta_Pa", nominal=1e4)(lambda self: self.friction("cold"))

    def tuned(self, start: Start) -> Iterable[tuple[Quantity, float]]:
        """From a few of the real cells, spread evenly over the heat."""
        real, area = self._real, start.probe(self._real, {})["area"]
        state = {"sign": 1.0, "number": CELLS / 2}
        heats, flows = [], {}
        for side in SIDES:
            inlet, outlet = real.ports_of(side)
            flows[side] = max(start[inlet.mass_flow], 0.02 * real.usual_flow(side, start))
            heats.append(flows[side] * abs(start[outlet.enthalpy] - start[inlet.enthalpy]))
            state[f"{side}_inlet.mass_flow"] = flows[side]
            state |= {f"{side}_{e}_pressure": start[inlet.pressure] for e in ("first", "last")}
        state["log_heat_flux"] = math.log(min(max(max(heats) / area, 1e3), 3e4))
        cells = [
            start.probe(real.zones.cells, state | {"zone_start": place, "zone_end": place})
            for place in (np.arange(8) + 0.5) / 8
        ]
        resistances = np.array([1 / each["coefficient"] for each in cells])
        yield self.coefficient, 1 / resistances.mean()
        for side in SIDES:
            frictions = [each[f"{side}_full_friction"] for each in cells]
            yield getattr(self, f"{side}_typical_flow"), flows[side]
            yield (
                getattr(self, f"{side}_typical_friction"),
                np.average(frictions, weights=resistances),
            )

    def corrected(self, rough: Values, real: Values) -> Iterable[tuple[Quantity, float]]:
        yield from super().corrected(rough, real)
        for side in SIDES:
            friction, typical = (getattr(self, f"{side}_{e}friction") for e in ("", "typical_"))
            yield typical, rough[typical] * correction(real[friction], rough[friction], 4.0)

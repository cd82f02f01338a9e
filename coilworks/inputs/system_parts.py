"""The tables of a system's refrigerant, coils, vessels and room."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from coilworks.inputs.air import FAN_OR_FLOW, FLOW, AirInlet
from coilworks.inputs.base import Input
from coilworks.inputs.choices import OneOf
from coilworks.inputs.coil import AnyCoil
from coilworks.inputs.fan import FanDesign, air_flow_problems
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import (
    Fraction,
    Pressure,
    Quantity,
    Temperature,
    TemperatureDifference,
)

_VesselVolume = Annotated[float, Quantity("m**3", high=100, positive=True, usual=(2e-5, 20))]
_Charge = Annotated[float, Quantity("kg", high=1e5, positive=True, usual=(0.01, 1e4))]
_Load = Annotated[float, Quantity("W", -1e8, 1e8)]


class Refrigerant(Input):
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)] = (
        Field(description="A CoolProp name such as R410A or R744.")
    )
    charge: _Charge | None = Field(
        default=None, description="All that the unit holds; in place of the subcooling."
    )
    unaccounted_charge: Annotated[float, Quantity("kg", -1e5, 1e5, usual=(-100, 100))] = Field(
        default=0.0, description="The part of the charge that the model does not place."
    )

    def problems(self) -> Iterator[Problem]:
        if self.charge is not None and self.unaccounted_charge >= self.charge:
            remedy = f"leaves nothing of the charge of {self.charge:g} kg; lower it"
            yield Problem("unaccounted_charge", remedy, f"{self.unaccounted_charge:g} kg")


class Exchanger(Input):
    """A coil of a system, with its air and its fan."""

    rivals = (FAN_OR_FLOW,)

    coil: AnyCoil
    air: AirInlet
    fan: FanDesign | None = None
    reverse: bool | None = Field(
        default=None,
        description="Run the refrigerant backwards through the circuits; by default, in heating.",
    )

    def problems(self) -> Iterator[Problem]:
        yield from air_flow_problems(self.air, self.fan)
        if self.fan is None and not self.air.has_flow:
            yield Problem("air", f"nothing sets the flow; give one of {FLOW}, or a fan")
        for key in FLOW.given(self.air.model_fields_set):
            if getattr(self.air, key) == 0:
                yield Problem(f"air.{key}", "a system needs air on each coil; give a flow", 0)


class Condenser(Exchanger):
    """The condenser or gas cooler, and the condition that sets its pressure."""

    subcooling: TemperatureDifference | None = Field(default=None, description="At the outlet.")
    pressure: Pressure | None = Field(
        default=None, description="The high-side pressure, at the inlet of the coil."
    )


class ReceiverDesign(Input):
    volume: _VesselVolume
    level: Fraction | None = Field(
        default=None, description="The share of liquid; a half, unless another condition sets it."
    )


class AccumulatorDesign(Input):
    """Ahead of the compressor. It is empty with a superheat, and else takes the spare charge."""

    volume: _VesselVolume


class SuctionExchangerDesign(Input):
    effectiveness: Fraction = Field(default=0.6, description="Of the most heat that could pass.")


class SeparatorDesign(Input):
    """The vessel of a pumped loop, which another plant holds at its pressure."""

    alternatives = (OneOf("temperature", "pressure"),)

    temperature: Temperature | None = Field(default=None, description="Of the saturated liquid.")
    pressure: Pressure | None = None
    volume: Annotated[float, Quantity("m**3", 0, 100)] = Field(
        default=0.0, description="For the charge."
    )
    level: Fraction = Field(default=0.5, description="The share of liquid, for the charge.")


class RoomLoads(Input):
    """The room whose air enters the indoor coil."""

    sensible_load: _Load = Field(description="Heat gained, so negative in heating.")
    latent_load: Annotated[float, Quantity("W", 0, 1e8)] | None = Field(
        default=None, description="Without it the humidity stays as [air] gives it."
    )
    find: Literal["speeds", "air"] = Field(
        default="speeds",
        description="The speeds that hold the indoor air as given, or the air at the given speeds.",
    )

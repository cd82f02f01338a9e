"""The [fluid] table."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field, StringConstraints

from coilworks.inputs.base import Input
from coilworks.inputs.choices import OneOf
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import (
    Enthalpy,
    Fraction,
    MassFlow,
    Pressure,
    Quantity,
    Temperature,
    TemperatureDifference,
)
from coilworks.properties.boiling_water import HOW_TO_WRITE_STEAM
from coilworks.properties.catalogue import is_steam

FLOW = OneOf("mass_flow", "volume_flow", required=False)
PRESSURE = OneOf(
    "pressure",
    "dew_temperature",
    "bubble_temperature",
    "outlet_pressure",
    "outlet_dew_temperature",
    required=False,
)
STATE = OneOf(
    "temperature", "quality", "enthalpy", ("liquid_temperature", "liquid_pressure"), required=False
)
TARGET = OneOf(
    "outlet_superheat", "outlet_subcooling", "outlet_quality", "outlet_temperature", required=False
)
_OF_AIR = re.compile(r"scf|std|standard|n ?m\^?[3³]|ncmh|nl", re.IGNORECASE)


class FluidInlet(Input):
    """The fluid in the tubes: its flow, its pressure and its inlet state.

    An outlet target may stand in for the flow or the pressure. Liquids need no pressure. Steam
    needs only a pressure: it is then dry saturated, and a trap lets only condensate out.
    """

    alternatives = (FLOW, PRESSURE, STATE, TARGET)

    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)] = (
        Field(description="Such as R410A, water, steam, MEG-30%, '40% PG by volume' or CaCl2-25%.")
    )
    mass_flow: MassFlow | None = Field(default=None, description="Total mass flow.")
    volume_flow: Annotated[float, Quantity("m**3/s", 0, 10, usual=(0, 1))] | None = Field(
        default=None, description="Total volume flow at the inlet state."
    )
    pressure: Pressure | None = Field(default=None, description="Pressure at the inlet.")
    dew_temperature: Temperature | None = Field(
        default=None, description="Dew point at the inlet pressure."
    )
    bubble_temperature: Temperature | None = Field(
        default=None, description="Bubble point at the inlet pressure."
    )
    outlet_pressure: Pressure | None = Field(default=None, description="Pressure at the outlet.")
    outlet_dew_temperature: Temperature | None = Field(
        default=None, description="Dew point at the outlet pressure."
    )
    temperature: Temperature | None = Field(default=None, description="Temperature at the inlet.")
    quality: Fraction | None = Field(default=None, description="Vapour mass fraction at the inlet.")
    enthalpy: Enthalpy | None = Field(
        default=None, description="Enthalpy at the inlet, on CoolProp's default reference state."
    )
    liquid_temperature: Temperature | None = Field(
        default=None, description="Temperature of the liquid before the expansion valve."
    )
    liquid_pressure: Pressure | None = Field(
        default=None, description="Pressure before the valve; optional, with liquid_temperature."
    )
    outlet_superheat: TemperatureDifference | None = Field(
        default=None, description="Target superheat of the mixed outlet."
    )
    outlet_subcooling: TemperatureDifference | None = Field(
        default=None, description="Target subcooling of the mixed outlet."
    )
    outlet_quality: Fraction | None = Field(
        default=None, description="Target quality of the mixed outlet."
    )
    outlet_temperature: Temperature | None = Field(
        default=None, description="Target temperature of the mixed outlet."
    )

    @classmethod
    def key_problems(cls, table: Mapping[str, Any]) -> Iterator[Problem]:
        yield from super().key_problems(table)
        if isinstance(typed := table.get("mass_flow"), str) and _OF_AIR.search(typed):
            yield Problem("mass_flow", "this unit is for air; give one such as kg/h or lb/h", typed)
        if "liquid_pressure" in table and "liquid_temperature" not in table:
            yield Problem("liquid_pressure", "needs liquid_temperature", table["liquid_pressure"])
        flow, pressure, target = FLOW.given(table), PRESSURE.given(table), TARGET.given(table)
        steam = is_steam(table.get("name"))
        if not STATE.given(table) and not steam:
            is_water = str(table.get("name")).strip().lower() == "water" and pressure
            yield Problem("", f"give one of {STATE}" + f". {HOW_TO_WRITE_STEAM}" * bool(is_water))
        if steam and not pressure and not (flow and target):
            yield Problem(
                "",
                "too few conditions: steam needs its pressure, or its saturation temperature as "
                "dew_temperature",
            )
        elif flow and pressure and target:
            yield Problem(
                "",
                f"too many conditions: {flow[0]}, {pressure[0]} and {target[0]}. The outlet target "
                "stands in for the flow or the pressure; remove one of the three",
            )
        elif not flow and not target and not steam:
            yield Problem("", f"too few conditions: give {FLOW}, or in its place one of {TARGET}")
        elif not flow and not pressure and not _may_be_liquid(table):
            yield Problem(
                "",
                f"too few conditions: {target[0]} stands in for the flow or the pressure, not "
                f"both; add {FLOW}, or one of {PRESSURE}",
            )

    def problems(self) -> Iterator[Problem]:
        for target in TARGET.given(self.model_fields_set):
            for flow in FLOW.given(self.model_fields_set):
                if getattr(self, flow) == 0:
                    yield Problem(flow, f"cannot meet {target}; give a flow, or a pressure", 0)

    @classmethod
    def displaced(cls, table: Mapping[str, Any], changes: Mapping[str, Any]) -> set[str]:
        dropped = super().displaced(table, changes)
        new = {key for key, value in changes.items() if value is not None}
        keys = (set(table) - dropped - set(changes)) | new
        # With no pressure to solve for, a liquid's outlet temperature can only replace its flow.
        is_liquid = _may_be_liquid(keys) and not PRESSURE.given(table)
        is_liquid = is_liquid and not (FLOW.given(table) and TARGET.given(table))
        if FLOW.given(keys) and TARGET.given(keys) and (PRESSURE.given(keys) or is_liquid):
            # One condition too many: the first of these that was not just set gives way.
            for condition in (TARGET, FLOW, PRESSURE):
                if not condition.given(new):
                    return dropped | set(condition.given(keys))
        return dropped


def _may_be_liquid(keys: Mapping[str, Any] | set[str]) -> bool:
    return "outlet_temperature" in keys and ("temperature" in keys or "enthalpy" in keys)

"""The tables of a system's compressor, valve and pump."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from coilworks.inputs.base import Input
from coilworks.inputs.choices import OneOf
from coilworks.inputs.compressor_map import CompressorMap
from coilworks.inputs.problems import Problem, listed
from coilworks.inputs.quantities import Factor, Fraction, Pressure, Quantity, TemperatureDifference
from coilworks.units import is_in, to_si

_Efficiency = Annotated[float, Quantity("1", 0.01, 1)]
_Speed = Annotated[float, Quantity("1/s", high=400, positive=True, usual=(3, 250))]
_Displacement = Annotated[float, Quantity("m**3", high=0.1, positive=True, usual=(5e-7, 0.03))]
_Filling = Annotated[float, Quantity("1", 0.01, 1.2, usual=(0.1, 1))]
_SWEPT_KEYS = ("displacement", "volumetric_efficiency", "isentropic_efficiency", "clearance")
_AT_A_SPEED = re.compile("@| at ")
_VALVE_TYPES = {
    **dict.fromkeys(("eev", "exv"), "electronic"),
    **dict.fromkeys(("txv", "tev"), "thermostatic"),
    **dict.fromkeys(("fixed", "fixed_orifice", "fixed orifice", "piston"), "orifice"),
}


class CompressorDesign(Input):
    """A compressor, from its displacement and efficiencies or from its map."""

    alternatives = (OneOf(_SWEPT_KEYS, ("map", "superheat_correction")),)

    speed: _Speed | None = Field(
        default=None, description="Of the shaft, such as '3000 rpm'; with a map, its rated speed."
    )
    displacement: _Displacement | None = Field(
        default=None, description="The volume swept in one revolution."
    )
    volumetric_efficiency: _Filling = Field(
        default=0.9, description="With no lift, if there is a clearance."
    )
    isentropic_efficiency: _Efficiency = Field(default=0.7, description="With that of the motor.")
    clearance: Annotated[float, Quantity("1", 0, 0.5)] = Field(
        default=0.0, description="The dead volume, as a fraction of the displacement."
    )
    map: CompressorMap | None = Field(default=None, description="The maker's polynomials.")
    superheat_correction: Fraction = Field(
        default=0.75, description="How far a map's flow follows the suction density."
    )
    heat_loss_fraction: Fraction = Field(
        default=0.0, description="The part of the power that the shell loses."
    )
    mass_flow_factor: Factor = Field(default=1.0, description="Multiplies the flow.")
    power_factor: Factor = Field(default=1.0, description="Multiplies the work on each kilogram.")
    superheat: TemperatureDifference | None = Field(
        default=None, description="Held at the suction, in place of the valve's superheat."
    )

    @classmethod
    def renamed(cls, table: dict[str, Any]) -> dict[str, Any]:
        """A displacement such as "6.1 m3/h" holds at the speed, or "at 2900 rpm" if it says so."""
        if not isinstance(text := table.get("displacement"), str):
            return table
        flow, *stated = _AT_A_SPEED.split(text, 1) if _AT_A_SPEED.search(text) else [text]
        speed = cls.number_in({"speed": stated[0]} if stated else table, "speed")
        if not speed or not is_in(flow, "m**3/s"):
            return table
        return table | {"displacement": to_si(flow, "m**3/s", field="displacement") / speed}

    def values(self) -> dict[str, float]:
        """The continuous keys that apply to this kind of compressor."""
        unused = _SWEPT_KEYS if self.map else ("superheat_correction",)
        return {key: each for key, each in self if isinstance(each, float) and key not in unused}

    def problems(self) -> Iterator[Problem]:
        if self.map is None:
            for key, example in (("displacement", "30 cm3"), ("speed", "3000 rpm")):
                if getattr(self, key) is None:
                    yield Problem(key, f"missing; give one such as '{example}', or give a map")
        elif self.map.rated_speed is None:
            if self.speed is None and self.map.form == "speed":
                yield Problem("speed", "missing; a map in the speed form needs it")
            elif self.speed is not None and self.map.form != "speed":
                remedy = "the map does not say which speed it holds at; give map.rated_speed"
                yield Problem("speed", f"{remedy}, or leave the speed out", self.speed)


class ValveDesign(Input):
    """An expansion device, and the condition that sets its flow."""

    alternatives = (OneOf("superheat", "opening", "static_superheat", required=False),)

    type: Literal["electronic", "thermostatic", "orifice"] = "electronic"
    superheat: TemperatureDifference | None = Field(
        default=None, description="Held at the evaporator's outlet."
    )
    subcooling: TemperatureDifference | None = Field(
        default=None, description="Held at the valve's inlet, in place of the condenser's."
    )
    high_side_pressure: Pressure | None = Field(
        default=None, description="Held at the valve's inlet, in place of the condenser's pressure."
    )
    opening: Annotated[float, Quantity("1", 0, 1, positive=True)] | None = Field(
        default=None, description="Of an electronic valve, in place of the superheat."
    )
    diameter: Annotated[float, Quantity("m", 1e-4, 0.1, usual=(3e-4, 0.06))] | None = Field(
        default=None, description="Of the fully open port. Without it the valve is ideal."
    )
    discharge_coefficient: _Efficiency = Field(default=0.7, description="Cd of the port.")
    characteristic_exponent: Annotated[float, Quantity("1", 0.2, 5)] = Field(
        default=1.0, description="The open area goes with this power of the opening."
    )
    static_superheat: TemperatureDifference | None = Field(
        default=None, description="Where a thermostatic valve starts to open."
    )
    opening_superheat: Annotated[float, Quantity("delta_K", 0.1, 50)] = Field(
        default=4.0, description="How much more opens a thermostatic valve fully."
    )

    @property
    def lacking(self) -> tuple[str, ...]:
        """The keys of which one must set its flow, if none does."""
        return () if self.alternatives[0].given(self.model_fields_set) else _SETTINGS[self.type]

    def values(self) -> dict[str, float]:
        """The continuous keys that apply to this kind of valve."""
        unused = ("opening_superheat",) if self.static_superheat is None else ()
        return {key: each for key, each in self if isinstance(each, float) and key not in unused}

    @classmethod
    def prepared(cls, table: dict[str, Any]) -> dict[str, Any]:
        kind = table.get("type", "thermostatic" if "static_superheat" in table else "electronic")
        return table | {"type": _VALVE_TYPES.get(str(kind).strip().lower(), kind)}

    @classmethod
    def displaced(cls, table: Mapping[str, Any], changes: Mapping[str, Any]) -> set[str]:
        """A new type takes away the settings that it has no use for."""
        dropped = super().displaced(table, changes)
        if "type" in changes:
            kind = str(cls.prepared(dict(changes))["type"]).strip().lower()
            settings = {key for keys in _SETTINGS.values() for key in keys}
            dropped |= settings - set(_SETTINGS.get(kind, settings))
        return dropped | (
            {"opening_superheat"} & table.keys() if "static_superheat" in dropped else set()
        )

    def problems(self) -> Iterator[Problem]:
        given, settings = self.alternatives[0].given(self.model_fields_set), _SETTINGS[self.type]
        if given and given[0] not in settings:
            remedy = f"give {listed(settings, 'or')}" if settings else "remove it"
            yield Problem(
                given[0],
                f"too many conditions: it does not apply to type = {self.type!r}; {remedy}, or "
                "change the type",
                getattr(self, given[0]),
            )
        elif self.diameter is None and self.superheat is None and (given or not settings):
            reason = given[0] if given else "an orifice"
            yield Problem("diameter", f"missing; {reason} needs the port's size, such as '1.8 mm'")
        if "opening_superheat" in self.model_fields_set and self.static_superheat is None:
            yield Problem("opening_superheat", "needs static_superheat", self.opening_superheat)


_SETTINGS = {
    "electronic": ("superheat", "opening"),
    "thermostatic": ("superheat", "static_superheat"),
    "orifice": (),
}


class PumpDesign(Input):
    """The pump of a flooded loop."""

    alternatives = (OneOf("circulation_ratio", "mass_flow", "volume_flow"),)

    circulation_ratio: Annotated[float, Quantity("1", 1, 100)] | None = Field(
        default=None, description="The flow that is pumped over the flow that evaporates."
    )
    mass_flow: Annotated[float, Quantity("kg/s", high=1e3, positive=True)] | None = None
    volume_flow: Annotated[float, Quantity("m**3/s", high=1, positive=True)] | None = None
    efficiency: _Efficiency = Field(default=0.5, description="Hydraulic over electrical power.")

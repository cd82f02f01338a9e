"""What is asked of a coil, read from the tables of a sizing case, and the first design for it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from coilworks.cases.loading import case_from_table
from coilworks.errors import CoilworksWarning, InputError, SolveError
from coilworks.handbook.design import Construction, RowDesign, TooDeep, design_row_by_row
from coilworks.handbook.duty import USUAL_FACE_VELOCITY, Duty, leaving_air_at
from coilworks.handbook.fluid_conditions import medium_for
from coilworks.handbook.fluid_side import driving_temperature
from coilworks.handbook.numerics import celsius
from coilworks.inputs.air import AirInlet
from coilworks.inputs.base import Input, tidy_key
from coilworks.inputs.fluid import FLOW, TARGET
from coilworks.properties import moist_air
from coilworks.studies.sizing.settings import SizeSettings
from coilworks.systems.rig.rig import CoilCase

_NOT_SIZED = ("refrigerant", "compressor", "frost", "second_coil", "second_fluid")
_STAND_INS = {"rows": 1, "tubes_per_row": 200, "tube_length": 1.0}


@dataclass(frozen=True)
class Requirement:
    """A key of the result that a larger face must bring to ``value`` or beyond."""

    name: str
    key: str
    value: float
    sign: float
    """1 if the result must be at least ``value``, and -1 if at most."""
    unit: str

    def is_met(self, found: float) -> bool:
        return self.sign * (found - self.value) >= 0

    def shown(self, value: float) -> str:
        return celsius(value) if self.unit == "K" else f"{abs(value):.5g} {self.unit}"


class SizingProblem:
    """``base`` is the case to resize, with its air flow settled."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        table = CoilCase.merge(table, {})
        for name in set(_NOT_SIZED) & set(table):
            raise InputError(f"[{name}]: sizing is for one clean coil; leave this table out")
        if "size" not in table:
            raise InputError("there is no [size] table; `coilworks example size_dx_coil` has one")
        self.settings = settings = SizeSettings.from_table(table.pop("size"), "size")
        self.base, self.kept = _base_case(table, settings)
        air, fluid = self.base.air, self.base.fluid
        medium_for(fluid, "fluid")
        if FLOW.given(fluid.model_fields_set) and TARGET.given(fluid.model_fields_set):
            raise InputError(
                "fluid: a flow with an outlet target fixes the heat rate whatever the coil; to "
                "size it, give the pressure in place of one of the two"
            )
        self.sign = 1.0 if air.dry_bulb >= driving_temperature(fluid) else -1.0
        self.leaving = self._leaving_air()
        self.face_velocity = settings.max_face_velocity or air.face_velocity or USUAL_FACE_VELOCITY
        if air.face_velocity is not None:
            self.base = self.base.with_values({"air.mass_flow": self._air_flow_for_the_load()})
        self.dry_air_flow = self.base.air.dry_air_flow(1e3)
        if self.dry_air_flow == 0:
            raise InputError("air: a flow of zero carries no heat; give a flow above zero")
        state = air.dry_bulb, air.inlet_humidity_ratio, air.barometric_pressure
        volume_flow = self.dry_air_flow * float(moist_air.specific_volume(*state))
        self.least_face_area = volume_flow / self.face_velocity
        self.requirements = self._requirements()

    def _leaving_air(self) -> AirInlet | None:
        """With no humidity asked for, the air loses only the water that it cannot hold."""
        air, wanted = self.base.air, self.settings.leaving_air
        if wanted is None:
            return None
        if self.sign * (air.dry_bulb - wanted.dry_bulb) <= 0:
            raise SolveError(
                f"size.leaving_air.dry_bulb = {celsius(wanted.dry_bulb)} cannot be reached: the "
                f"fluid {'cools' if self.sign > 0 else 'heats'} the air, which enters at "
                f"{celsius(air.dry_bulb)}; change that target or the fluid's temperature"
            )
        if not wanted.has_humidity:
            return self._air_at(wanted.dry_bulb)
        stated = wanted.to_table() | {"pressure": air.barometric_pressure}
        leaving = AirInlet.from_table(stated, "size.leaving_air")
        ratio, entering = leaving.inlet_humidity_ratio, air.inlet_humidity_ratio
        if ratio > 1.02 * entering or (self.sign < 0 and ratio < 0.98 * entering):
            change = "a coil adds no water" if ratio > entering else "heating removes no water"
            raise InputError(
                f"size.leaving_air has a humidity ratio of {ratio:.4g} and the entering air "
                f"{entering:.4g}, but {change}; give the dry bulb alone"
            )
        return leaving

    def _air_at(self, dry_bulb: float) -> AirInlet:
        air, pressure = self.base.air, self.base.air.barometric_pressure
        dry_bulb = min(max(dry_bulb, 213.15), 373.15)
        most = float(moist_air.saturation_humidity_ratio(dry_bulb, pressure))
        humidity = min(air.inlet_humidity_ratio, most)
        return AirInlet(dry_bulb=dry_bulb, humidity_ratio=humidity, pressure=pressure)

    def _enthalpy_drop(self, leaving: AirInlet) -> float:
        first, last = (
            moist_air.enthalpy(each.dry_bulb, each.inlet_humidity_ratio)
            for each in (self.base.air, leaving)
        )
        return abs(float(first - last))

    def _air_flow_for_the_load(self) -> float:
        air, leaving = self.base.air, self.leaving
        load, sensible = abs(self.settings.load or 0), abs(self.settings.sensible_load or 0)
        if leaving is None and load and sensible and self.sign > 0:
            leaving = leaving_air_at(air, sensible / load)
        if leaving is None or not (load or sensible):
            raise InputError(
                "air: give volume_flow or mass_flow, since a face velocity is no flow until the "
                "coil is sized; or give size.load with size.leaving_air, which decide the flow"
            )
        fall = abs(air.dry_bulb - leaving.dry_bulb)
        sensible_drop = float(moist_air.specific_heat(leaving.inlet_humidity_ratio)) * fall
        return max(load / self._enthalpy_drop(leaving), sensible / sensible_drop)

    def _requirements(self) -> list[Requirement]:
        settings, sign, found = self.settings, self.sign, []
        for name, key in ("load", "heat_rate"), ("sensible_load", "sensible_heat_rate"):
            if (value := getattr(settings, name)) is not None:
                if value < 0 < sign:
                    raise SolveError(
                        f"size.{name} = {value:g} W asks for heating, but the fluid is colder than "
                        "the air; change the fluid's temperature or the sign"
                    )
                found.append(Requirement(name, key, sign * abs(value), sign, "W"))
        if self.leaving and settings.leaving_air:
            dry_bulb, humidity = self.leaving.dry_bulb, self.leaving.inlet_humidity_ratio
            found.append(
                Requirement("leaving_air.dry_bulb", "air_out.dry_bulb", dry_bulb, -sign, "K")
            )
            is_drier = humidity < self.base.air.inlet_humidity_ratio * (1 - 1e-6)
            if settings.leaving_air.has_humidity and sign > 0 and is_drier:
                name, key = "leaving_air.humidity_ratio", "air_out.humidity_ratio"
                found.append(Requirement(name, key, humidity, -1.0, "kg/kg"))
        if drop := settings.max_air_pressure_drop:
            found.append(
                Requirement("max_air_pressure_drop", "air_pressure_drop", drop, -1.0, "Pa")
            )
        return found

    def least_load(self) -> float:
        """The total heat that the most demanding requirement takes."""
        air, settings = self.base.air, self.settings
        states = [self.leaving] if self.leaving else []
        if settings.sensible_load:
            capacity = self.dry_air_flow * moist_air.specific_heat(air.inlet_humidity_ratio)
            fall = self.sign * abs(settings.sensible_load) / float(capacity)
            states.append(self._air_at(air.dry_bulb - fall))
        loads = [self.dry_air_flow * self._enthalpy_drop(each) for each in states]
        return max([abs(settings.load or 0.0), *loads])

    def first_design(self) -> RowDesign:
        """At the highest face velocity, or a lower one if no depth will do at that."""
        coil, settings = self.base.coil, self.settings
        names = "tube", "fins", "transverse_pitch", "longitudinal_pitch", "layout", "model"
        construction = Construction(
            **{name: getattr(coil, name) for name in names},
            aspect_ratio=settings.aspect_ratio,
            circuits=self.kept.get("circuits"),
            tubes_per_row=self.kept.get("tubes_per_row"),
            max_rows=max(settings.max_rows, 20),
        )
        duty = Duty(air=self.base.air, fluid=self.base.fluid, load=self.least_load())
        with warnings.catch_warnings():  # The rating has its own, for the coil that is chosen.
            warnings.simplefilter("ignore", CoilworksWarning)
            for slowing in (1, 2, 4):
                slower = replace(duty, face_velocity=self.face_velocity / slowing)
                try:
                    return design_row_by_row(slower, construction)
                except TooDeep:
                    continue
        raise SolveError(
            f"the load of {duty.load:.5g} W needs more than {construction.max_rows} rows even at a "
            "quarter of the face velocity; raise either flow, or move the fluid's temperature "
            "further from the air's"
        )

    def case_of(self, rows: int, tubes: int, circuits: int, length: float) -> CoilCase:
        changes = {"rows": rows, "tubes_per_row": tubes, "tube_length": length}
        coil = self.base.coil.with_values(changes | {"circuiting.circuits": circuits})
        return self.base.with_values({"coil": coil})


def _base_case(table: dict[str, Any], settings: SizeSettings) -> tuple[CoilCase, dict[str, Any]]:
    """The case with stand-ins for the dimensions that it lacks, and the dimensions to keep."""
    stated = _tidy(table.get("coil"))
    circuiting = _tidy(stated.get("circuiting"))
    given = (set(stated) & set(_STAND_INS)) | ({"circuits"} & set(circuiting))
    if {"paths", "matrix"} & set(circuiting):
        raise InputError("coil.circuiting: paths and matrices fit one size only; give a pattern")
    # A whole coil is there to be resized, and parts of one to be built on.
    keep = set() if given >= set(_STAND_INS) else given
    keep = keep if settings.keep is None else set(settings.keep)
    for name in keep - given:
        raise InputError(f"size.keep names {name}, which [coil] does not give; give it or drop it")
    changes: dict[str, Any] = {f"coil.{k}": v for k, v in _STAND_INS.items() if k not in given}
    changes["coil.model.method"] = None
    if {"volume_flow", "mass_flow", "face_velocity"}.isdisjoint(_tidy(table.get("air"))):
        changes["air.face_velocity"] = USUAL_FACE_VELOCITY
    if "rows" not in given and "tubes_per_row" in given:
        changes["coil.rows"] = settings.max_rows  # room for the circuits
    case: CoilCase = case_from_table(CoilCase.merge(table, changes))
    fins = case.coil.fins
    if isinstance(fins.pitch or fins.density, tuple):
        raise InputError("coil.fins: sizing changes the rows; give one pitch for all of them")
    values = dict(case.coil) | {"circuits": case.coil.circuiting.circuits}
    return case, {name: values[name] for name in keep}


def _tidy(table: Any) -> dict[str, Any]:
    """The keys that a table gives. Anything that is no table is left for validation to refuse."""
    if isinstance(table, Input):
        return {key: getattr(table, key) for key in table.model_fields_set}
    pairs = table.items() if isinstance(table, Mapping) else ()
    return {tidy_key(key): value for key, value in pairs if value is not None}

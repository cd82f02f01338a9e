"""A coil to size from its air and its fluid, with a first design row by row."""

import warnings
from dataclasses import replace
from typing import Any, cast

from coilworks.cases.loading import case_from_table
from coilworks.errors import CoilworksWarning, InputError, SolveError
from coilworks.handbook.design import Construction, RowDesign, TooDeep, design_row_by_row
from coilworks.handbook.duty import USUAL_FACE_VELOCITY, Duty, leaving_air_at
from coilworks.handbook.fluid_conditions import medium_for
from coilworks.handbook.fluid_side import driving_temperature
from coilworks.inputs.air import FLOW as AIR_FLOW
from coilworks.inputs.air import AirInlet
from coilworks.inputs.base import given_keys
from coilworks.inputs.coil import CoilDesign, is_microchannel
from coilworks.inputs.fluid import FLOW, TARGET
from coilworks.properties import moist_air
from coilworks.studies.sizing.problem import SizingProblem, not_round, resizable
from coilworks.studies.sizing.settings import SizeSettings
from coilworks.systems.rig.rig import CoilCase

_NOT_SIZED = ("frost", "second_coil", "second_fluid")
_STAND_INS = {"rows": 1, "tubes_per_row": 200, "tube_length": 1.0}


class LoneCoil(SizingProblem):
    """``base`` is the case to resize, with its air flow settled."""

    def __init__(self, table: dict[str, Any], size: Any) -> None:
        for name in set(_NOT_SIZED) & set(table):
            raise InputError(f"[{name}]: sizing is for one clean coil; leave this table out")
        self.settings = settings = SizeSettings.from_table(size, "size")
        if settings.coil is not None:
            raise InputError("size.coil: this names a coil of a system; remove it")
        self.base, self.kept = _base_case(table, settings)
        air, fluid = self.base.air, self.base.fluid
        self.air, self.coil = air, resizable(self.base.coil, "coil")
        medium_for(fluid, "fluid")
        if FLOW.given(fluid.model_fields_set) and TARGET.given(fluid.model_fields_set):
            raise InputError(
                "fluid: a flow with an outlet target fixes the heat rate whatever the coil; to "
                "size it, give the pressure in place of one of the two"
            )
        self.sign = 1.0 if air.dry_bulb >= driving_temperature(fluid) else -1.0
        self.leaving = self._leaving_air()
        self.face_velocity = settings.max_face_velocity or air.velocity or USUAL_FACE_VELOCITY
        if air.at_the_face:
            self.base = self.base.with_values({"air.mass_flow": self._air_flow_for_the_load()})
        self.air = self.base.air
        self._settle()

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
        coil, settings = self.coil, self.settings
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

    def case_with(self, coil: CoilDesign) -> CoilCase:
        return self.base.with_values({"coil": coil})


def _base_case(table: dict[str, Any], settings: SizeSettings) -> tuple[CoilCase, dict[str, Any]]:
    """The case with stand-ins for the dimensions that it lacks, and the dimensions to keep."""
    if is_microchannel(table.get("coil")):
        raise not_round("coil")
    stated = CoilDesign.renamed(given_keys(table.get("coil")))
    circuiting = given_keys(stated.get("circuiting"))
    given = (set(stated) & set(_STAND_INS)) | ({"circuits"} & set(circuiting))
    given |= {"tubes_per_row"} if "fin_height" in stated else set()
    if {"paths", "matrix"} & set(circuiting):
        raise InputError("coil.circuiting: paths and matrices fit one size only; give a pattern")
    # A whole coil is there to be resized, and parts of one to be built on.
    keep = set() if given >= set(_STAND_INS) else given
    keep = keep if settings.keep is None else set(settings.keep)
    for name in keep - given:
        raise InputError(f"size.keep names {name}, which [coil] does not give; give it or drop it")
    changes: dict[str, Any] = {f"coil.{k}": v for k, v in _STAND_INS.items() if k not in given}
    changes["coil.model.method"] = None
    if not AIR_FLOW.given(AirInlet.renamed(given_keys(table.get("air")))):
        changes["air.face_velocity"] = USUAL_FACE_VELOCITY
    if "rows" not in given and "tubes_per_row" in given:
        changes["coil.rows"] = settings.max_rows  # room for the circuits
    case = cast(CoilCase, case_from_table(CoilCase.merge(table, changes)))
    coil = cast(CoilDesign, case.coil)
    values = dict(coil) | {"circuits": coil.circuiting.circuits}
    return case, {name: values[name] for name in keep}

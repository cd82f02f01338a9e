"""A coil to size inside a system. Every trial solves the whole, so its pressures move with it."""

from collections.abc import Mapping
from typing import Any

from coilworks.cases.loading import case_from_table
from coilworks.errors import InputError
from coilworks.handbook.duty import USUAL_FACE_VELOCITY
from coilworks.inputs.air import AT_THE_FACE, AirInlet
from coilworks.inputs.coil import CoilDesign, Design
from coilworks.inputs.keys import tidy_key
from coilworks.inputs.problems import listed
from coilworks.properties.fluid import get_fluid
from coilworks.studies.sizing.dimensions import FirstDesignRecord, dimensions_of
from coilworks.studies.sizing.problem import Requirement, SizingProblem, resizable
from coilworks.studies.sizing.settings import SizeSettings
from coilworks.systems.assembly import Case
from coilworks.units import quoted


class CoilInSystem(SizingProblem):
    """The coil as the case gives it is the first design."""

    may_fail_if_short = True

    def __init__(self, table: Mapping[str, Any], size: Any) -> None:
        self.case: Any = case_from_table(table)
        if self.case.frost:
            raise InputError("[frost]: sizing is for clean coils; leave this table out")
        self.settings = settings = SizeSettings.from_table(size, "size")
        designs = {key: e for key, e in self.case.entries() if isinstance(e, Design)}
        names = {key.removesuffix(".coil"): key for key in designs}
        if (name := tidy_key(settings.coil)) not in names:
            given = "missing" if settings.coil is None else f"{quoted(settings.coil)} is no coil"
            raise InputError(f"size.coil: {given}; name the one to size: {listed(names, 'or')}")
        self.table_name, self.prefix = names[name], f"{name}."
        self.coil = coil = resizable(designs[self.table_name], self.table_name)
        if coil.circuiting.paths or coil.circuiting.matrix:
            raise InputError(
                f"{self.table_name}.circuiting: paths and matrices fit one size only; give a "
                "pattern"
            )
        assembly: Any = self.case.assemble()
        if any(assembly.is_fixed(assembly.quantity(f"{name}.{key}")) for key in AT_THE_FACE):
            raise InputError(
                f"{name}: give its air a volume_flow or a mass_flow, since a face velocity is no "
                "flow until the coil is sized"
            )
        self._rated = rated = assembly.rate(warn=False)[name]
        self.kept = {key: dimensions_of(coil)[key] for key in settings.keep or ()}
        self.air = AirInlet(
            **{
                key: getattr(rated.air_in, key)
                for key in ("dry_bulb", "humidity_ratio", "pressure")
            },
            mass_flow=rated.air_in.dry_air_flow,
        )
        self.sign = 1.0 if rated.heat_rate >= 0 else -1.0
        self.leaving = self._leaving_air()
        self.face_velocity = settings.max_face_velocity or USUAL_FACE_VELOCITY
        self._settle()

    def _requirements(self) -> list[Requirement]:
        found = super()._requirements()
        if (target := self.settings.saturation_temperature) is not None:
            fluid = get_fluid(self._rated.layout["fluid"])
            if fluid.is_liquid or self._rated.fluid_out.pressure >= fluid.critical_pressure:
                raise InputError(
                    f"size.saturation_temperature: {fluid.name} neither boils nor condenses in "
                    f"{self.settings.coil}; give a load or the leaving air"
                )
            key = f"fluid_{'out' if self.sign > 0 else 'in'}.dew_temperature"
            found.insert(0, Requirement("saturation_temperature", key, target, self.sign, "K"))
        # A fan's flow changes with the coil.
        limit = self.face_velocity * (1 + 1e-6)
        return [Requirement("max_face_velocity", "face_velocity", limit, -1.0, "m/s"), *found]

    def first_design(self) -> FirstDesignRecord:
        coil = self.coil
        return FirstDesignRecord(
            **dimensions_of(coil),
            required_rows=coil.rows * coil.face_area / self.least_face_area,
            load=abs(self._rated.heat_rate),
        )

    def case_with(self, coil: CoilDesign) -> Case:
        keys = "rows", "tubes_per_row", "tube_length", "circuiting"
        sized: Case = self.case.with_values(
            {f"{self.table_name}.{k}": getattr(coil, k) for k in keys}
        )
        return sized

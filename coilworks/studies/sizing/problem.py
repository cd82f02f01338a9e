"""What is asked of a coil, whether it stands alone or in a system."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from coilworks.errors import InputError, SolveError
from coilworks.handbook.numerics import celsius
from coilworks.inputs.air import AirInlet
from coilworks.inputs.coil import CoilDesign, Design
from coilworks.properties import moist_air
from coilworks.studies.sizing.settings import SizeSettings
from coilworks.systems.assembly import Case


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


class SizingProblem(ABC):
    """``coil`` is the design to resize, and ``air`` what meets it. ``sign`` is 1 if it cools."""

    settings: SizeSettings
    coil: CoilDesign
    air: AirInlet
    kept: dict[str, Any]
    sign: float
    leaving: AirInlet | None
    face_velocity: float
    table_name = "coil"
    """The key of the coil's table."""
    prefix = ""
    """Begins the keys of the coil's results."""
    may_fail_if_short = False

    @abstractmethod
    def first_design(self) -> Any:
        """Where the search starts, with the fields of a FirstDesignRecord."""

    @abstractmethod
    def case_with(self, coil: CoilDesign) -> Case: ...

    def coil_of(self, rows: int, tubes: int, circuits: int, length: float) -> CoilDesign:
        changes = {"rows": rows, "tubes_per_row": tubes, "tube_length": length}
        return self.coil.with_values(changes | {"circuiting.circuits": circuits})

    def _settle(self) -> None:
        """Work out the least face and the requirements, once the air's flow is known."""
        air = self.air
        self.dry_air_flow = air.dry_air_flow(1e3)
        if self.dry_air_flow == 0:
            raise InputError("air: a flow of zero carries no heat; give a flow above zero")
        volume_flow = self.dry_air_flow * air.specific_volume
        self.least_face_area = volume_flow / self.face_velocity
        self.requirements = self._requirements()

    def _leaving_air(self) -> AirInlet | None:
        """With no humidity asked for, the air loses only the water that it cannot hold."""
        air, wanted = self.air, self.settings.leaving_air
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
        air, pressure = self.air, self.air.barometric_pressure
        dry_bulb = min(max(dry_bulb, 213.15), 373.15)
        most = float(moist_air.saturation_humidity_ratio(dry_bulb, pressure))
        humidity = min(air.inlet_humidity_ratio, most)
        return AirInlet(dry_bulb=dry_bulb, humidity_ratio=humidity, pressure=pressure)

    def _enthalpy_drop(self, leaving: AirInlet) -> float:
        first, last = (
            moist_air.enthalpy(each.dry_bulb, each.inlet_humidity_ratio)
            for each in (self.air, leaving)
        )
        return abs(float(first - last))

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
            is_drier = humidity < self.air.inlet_humidity_ratio * (1 - 1e-6)
            if settings.leaving_air.has_humidity and sign > 0 and is_drier:
                name, key = "leaving_air.humidity_ratio", "air_out.humidity_ratio"
                found.append(Requirement(name, key, humidity, -1.0, "kg/kg"))
        if drop := settings.max_air_pressure_drop:
            found.append(
                Requirement("max_air_pressure_drop", "air_pressure_drop", drop, -1.0, "Pa")
            )
        return found


def resizable(coil: Design, table_name: str) -> CoilDesign:
    if not isinstance(coil, CoilDesign):
        raise not_round(table_name)
    if isinstance(coil.fins.pitch or coil.fins.density, tuple):
        raise InputError(
            f"{table_name}.fins: sizing changes the rows; give one pitch for all of them"
        )
    return coil


def not_round(table_name: str) -> InputError:
    return InputError(
        f"{table_name}.type = 'microchannel': sizing chooses rows and circuits of round tubes. "
        "Optimise this coil instead, with tube_length as a variable and the load as a constraint"
    )

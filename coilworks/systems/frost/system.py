"""A frost run of a whole system, such as a heat pump whose outdoor coil frosts."""

from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

from coilworks.components.coil.coil import Coil
from coilworks.components.coil.frost_coil import FrostCoil
from coilworks.framework.quantity import Quantity
from coilworks.inputs.coil import CoilDesign
from coilworks.solvers.solution import Solution
from coilworks.systems.frost.result import FrostOutcome, FrostPoint
from coilworks.systems.frost.run import Frosting, fields_of, with_frost_columns
from coilworks.systems.ready.result import SystemResult
from coilworks.systems.ready.system import System
from coilworks.systems.results.records import measured

if TYPE_CHECKING:
    import pandas

_OF_THE_SYSTEM = (
    *("cooling_capacity", "heating_capacity", "compressor_power", "cop"),
    "evaporating_temperature",
)


@dataclass(frozen=True, kw_only=True)
class SystemFrostPoint(FrostPoint):
    """The evaporator and the system at one time."""

    cooling_capacity: float = measured("W")
    heating_capacity: float | None = measured("W")
    compressor_power: float | None = measured("W", "power")
    cop: float | None = measured("1")
    evaporating_temperature: float = measured("K")


@dataclass(frozen=True, kw_only=True, repr=False)
class SystemFrostResult(FrostOutcome, SystemResult):
    """The system at the end of a frost run, and the ``history`` that led there."""

    history: list[SystemFrostPoint]  # type: ignore[assignment]

    def to_dataframe(self, by: str = "state") -> "pandas.DataFrame":
        """The state points at the end, or by "time" the history."""
        return self.history_table() if by == "time" else super().to_dataframe()


class _FrostingSystem(Frosting, System):
    """Frost grows on each evaporator. The history's coil is the first."""

    def make_coil(self, design: CoilDesign, **options: Any) -> Coil:
        if options["name"] == "condenser":
            return super().make_coil(design, **options)
        return FrostCoil(design, **options)

    def frosting_coils(self) -> list[FrostCoil]:
        return [part for part in self.parts.values() if isinstance(part, FrostCoil)]

    def followed_coils(self) -> list[FrostCoil]:
        return [self.parts["evaporator"]]

    def frost_capacity(self) -> Quantity:
        return self.quantity(f"{self.case.mode}_capacity")

    def frost_point(self, solution: Solution, **coil: Any) -> SystemFrostPoint:
        known = self._outputs
        system: dict[str, Any] = {
            name: solution[known[name]] if name in known else None for name in _OF_THE_SYSTEM
        }
        return SystemFrostPoint(**coil | system)

    def frost_result(self, last: SystemResult, **outcome: Any) -> SystemFrostResult:
        coils: dict[str, Any] = {
            name: with_frost_columns(getattr(last, name), part, last.solution)
            for name, part in self.parts.items()
            if isinstance(part, FrostCoil)
        }
        return SystemFrostResult(**fields_of(replace(last, **coils)), **outcome)


@cache
def frosting(assembly: type[System]) -> type[Frosting]:
    """The kind of system that is wired as ``assembly`` is, and runs in time."""
    names = {"__module__": assembly.__module__}
    return type(f"Frosting{assembly.__name__}", (_FrostingSystem, assembly), names)

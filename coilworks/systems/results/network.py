"""The result of rating any network of components."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from coilworks.errors import InputError
from coilworks.inputs.keys import tidy_key
from coilworks.inputs.problems import listed, suggestion
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.component import ComponentResult
from coilworks.systems.results.records import Measure, Record, may_come_later, measured
from coilworks.systems.results.result import Result, Section, label_of, rows_of
from coilworks.units import UnitSystem, quoted

if TYPE_CHECKING:
    import pandas

INVENTORY = "Where the charge is"
PLACING = ["upstream", "component", "passage"]
"""The fields of a point that say where it lies."""


@dataclass(frozen=True, kw_only=True)
class Point(Record):
    """A stream as it leaves a component, named as "compressor outlet" is."""

    name: str
    upstream: list[str]
    """The points that the flow comes from."""
    component: str = ""
    """Empty where branches merge by themselves."""
    passage: str = ""
    """Which of the component's streams this is, such as "hot"."""


@dataclass(frozen=True, kw_only=True)
class StatePoint(Point):
    fluid: str = ""
    mass_flow: float = measured("kg/s")
    pressure: float = measured("Pa")
    enthalpy: float = measured("J/kg")
    temperature: float = measured("K")
    entropy: float | None = measured("J/(kg*K)")
    quality: float | None = measured("1")
    dew_temperature: float | None = measured("K", default=None)


@dataclass(frozen=True, kw_only=True)
class AirPoint(Point):
    dry_air_flow: float = measured("kg/s")
    dry_bulb: float = measured("K")
    humidity_ratio: float = measured("1", "humidity_ratio")
    relative_humidity: float = measured("1", "percent")


@may_come_later("states", "air_states")
@dataclass(frozen=True, kw_only=True, repr=False)
class NetworkResult(Result):
    """The totals, each component's result and the state behind each component.

    ``result["evaporator"]`` is a component, and ``result["compressor.power"]`` one of its figures.
    """

    capacity: float = measured("W")
    """The heat of the useful components, which is positive whether they cool or heat."""
    compressor_power: float | None = measured("W", "power")
    total_power: float = measured("W", "power")
    cop: float | None = measured("1")
    """The capacity over the compressors' power."""
    charge: float = measured("kg")
    charges: dict[str, float] = field(default_factory=dict, metadata={"key": "charges_kg"})
    """The charge of each refrigerant."""
    charge_inventory: dict[str, float] = field(
        default_factory=dict, metadata={"key": "charge_inventory_kg"}
    )
    """Where the charge is, by component. Parts such as "compressor.oil" are listed apart."""
    components: dict[str, Any] = field(default_factory=dict)
    """By name: a CoilResult for a coil, and a ComponentResult for the others."""
    states: list[StatePoint] = field(default_factory=list)
    """Loop by loop in the order of flow, from the outlet of the compressor or the pump."""
    air_states: list[AirPoint] = field(default_factory=list)

    @property
    def coils(self) -> dict[str, CoilResult]:
        return {name: e for name, e in self.components.items() if isinstance(e, CoilResult)}

    def __getitem__(self, key: str) -> Any:
        known = {tidy_key(name): value for name, value, _, _ in self.measures()}
        known |= {tidy_key(name): each for name, each in self.components.items()}
        name = tidy_key(key)
        head, _, last = name.rpartition(".")
        for spelling in (name, f"{head}.fluid_out.{last}"):  # as in "evaporator.superheat"
            if spelling in known:
                return known[spelling]
        raise InputError(f"{quoted(key)} is not in this result; {suggestion(name, known)}")

    def measures(self, prefix: str = "") -> Iterator[Measure]:
        yield from super().measures(prefix)
        for name, each in self.components.items():
            yield from each.measures(f"{prefix}{name}.")

    def sections(self, units: UnitSystem = "si", heading: str = "") -> Iterator[Section]:
        """The totals, then each component."""
        own = list(super().measures())
        if len(self.charges) > 1:
            own += [(f"{name} charge", each, "kg", None) for name, each in self.charges.items()]
        yield heading, rows_of(own, units)
        yield from self.inventory_sections(units, heading)
        for name, each in self.components.items():
            title = f"{heading}: {name.replace('_', ' ')}" if heading else label_of(name)
            yield from each.sections(units, title)

    def inventory_sections(self, units: UnitSystem, heading: str = "") -> Iterator[Section]:
        """Where the charge is, if in more than one place."""
        if len(self.charge_inventory) > 1:
            places = ((name, mass, "kg", None) for name, mass in self.charge_inventory.items())
            yield (
                f"{heading}: {INVENTORY.lower()}" if heading else INVENTORY,
                rows_of(places, units),
            )

    def to_dataframe(self, by: str = "state") -> "pandas.DataFrame":
        """A table in SI: by "state" or "air" point, or the coils by "segment", "tube" or "row"."""
        import pandas

        if by in ("segment", "tube", "row"):
            frames = {n: each.to_dataframe(by) for n, each in self.coils.items() if each.tubes}  # type: ignore[arg-type]
            if not frames:
                raise InputError(f"by = {by!r}: no coil here is modelled tube by tube; use state.")
            return pandas.concat(frames, names=["coil"])
        tables: dict[str, list[Any]] = {"state": self.states, "air": self.air_states}
        if not tables.get(by):
            choices = [name for name, each in tables.items() if each] + ["segment", "tube", "row"]
            raise InputError(f"by = {by!r} is not a table here. Choose {listed(choices, 'or')}.")
        frame = pandas.DataFrame([each.to_dict() for each in tables[by]]).drop(columns=PLACING)
        numbers = frame.columns.difference(["name", "fluid"])
        return frame.astype(dict.fromkeys(numbers, float)).set_index("name")

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], **others: Any) -> Self:
        stored = data.get("components", {})
        if not isinstance(stored, dict) or not all(isinstance(e, dict) for e in stored.values()):
            raise InputError("components: this is not a table of results. Save the result again.")
        components = {
            name: (ComponentResult if "kind" in each else CoilResult).from_dict(each)
            for name, each in stored.items()
        }
        rest = {key: value for key, value in data.items() if key != "components"}
        return super().from_dict(rest, components=components, **others)

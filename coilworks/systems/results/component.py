"""What a result says of a component other than a coil: its declared quantities, by name."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce
from operator import getitem
from typing import Any, NamedTuple, Self

from coilworks.errors import InputError
from coilworks.systems.results.records import Measure, Record, json_key
from coilworks.systems.results.result import Section, rows_of
from coilworks.units import UnitSystem, display


class Figure(NamedTuple):
    value: float | None
    unit: str
    kind: str | None
    is_main: bool
    """Whether a summary shows it. A parameter at its default is not."""


@dataclass(frozen=True, kw_only=True)
class HeatProfile(Record):
    """The two temperatures of an exchanger, against the heat passed from its hot inlet on."""

    heat: list[float] = field(metadata={"key": "heat_W"})
    hot: list[float] = field(metadata={"key": "hot_K"})
    cold: list[float] = field(metadata={"key": "cold_K"})
    hot_fluid: str
    cold_fluid: str
    is_parallel: bool

    def __post_init__(self) -> None:
        if not len(self.heat) == len(self.hot) == len(self.cold) > 1:
            raise ValueError("its lists differ in length")


@dataclass(frozen=True, kw_only=True, repr=False)
class ComponentResult(Record):
    """Its figures are its attributes, in SI: ``power``, or ``suction.superheat`` at a gauge."""

    kind: str
    figures: dict[str, Figure]
    profile: HeatProfile | None = None
    """Of an exchanger between two fluids. It is saved, but left out of ``--json``."""

    def __getattr__(self, name: str) -> Any:
        figures: dict[str, Figure] = vars(self).get("figures", {})
        if name in figures:
            return figures[name].value
        prefix = f"{name}."
        if inner := {k.removeprefix(prefix): f for k, f in figures.items() if k.startswith(prefix)}:
            return ComponentResult(kind=name, figures=inner)
        raise AttributeError(f"This result has no {name}. It has {', '.join(figures)}.")

    def measures(self, prefix: str = "") -> Iterator[Measure]:
        for name, each in self.figures.items():
            yield prefix + name, each.value, each.unit, each.kind

    def sections(self, units: UnitSystem = "si", heading: str = "") -> Iterator[Section]:
        if rows := rows_of((m for m in self.measures() if self.figures[m[0]].is_main), units):
            yield heading, rows

    def __repr__(self) -> str:
        rows = rows_of(self.measures(), "si")
        return f"<{self.kind}: {', '.join(' '.join(row).strip() for row in rows)}>"

    def to_dict(self, *, details: bool = False) -> dict[str, Any]:
        data: dict[str, Any] = {"kind": self.kind}
        for name, each in self.figures.items():
            *gauges, key = json_key(name, each.unit).split(".")
            place = reduce(lambda table, gauge: table.setdefault(gauge, {}), gauges, data)
            place[key] = each.value if math.isfinite(each.value or 0.0) else None
        if details:
            data["declared"] = {name: list(each[1:]) for name, each in self.figures.items()}
            data |= {"profile": self.profile.to_dict()} if self.profile else {}
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], **others: Any) -> Self:
        figures = {}
        try:
            for name, (unit, kind, is_main) in data["declared"].items():
                value: Any = reduce(getitem, json_key(name, unit).split("."), data)
                display(None, unit, kind=kind)  # Refuses an unknown kind.
                figures[name] = Figure(
                    value if value is None else float(value), unit, kind, is_main
                )
            profile = HeatProfile.from_dict(data["profile"]) if "profile" in data else None
            return cls(kind=str(data["kind"]), figures=figures, profile=profile)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"A component is not whole ({error}). Save the result again."
            ) from None

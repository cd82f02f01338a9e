"""The [optimize.circuiting] table."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator

from coilworks.inputs.base import Input
from coilworks.inputs.choices import OneOf
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import Count, Duration, Length, Quantity, as_list, whole_number


def _read_counts(value: Any) -> tuple[int, int]:
    items = [value[0], value[-1]] if isinstance(value, range) and value else as_list(value)
    counts = [whole_number(each) for each in ([value, value] if items is None else items)]
    if len(counts) != 2 or not 1 <= counts[0] <= counts[1]:
        raise ValueError("give a number, or [fewest, most]")
    return counts[0], counts[1]


_Counts = Annotated[tuple[int, int], PlainValidator(_read_counts, int | list[int])]


class CircuitSettings(Input):
    """What a circuit search seeks, what can be built, and how long it may take."""

    alternatives = (OneOf("maximize", "minimize", required=False),)

    maximize: str | None = Field(
        default=None, description="An output; by default the heat rate. Heat rates count by size."
    )
    minimize: str | None = Field(default=None, description="An output to minimise instead.")
    circuits: _Counts | None = Field(
        default=None, description="A number, or [fewest, most]; by default the case's own."
    )
    passes: _Counts | None = Field(
        default=None, description="The same for the passes in each slab of a microchannel coil."
    )
    same_end: bool = Field(default=True, description="All connections at one end of the coil.")
    longest_bend: Length | None = Field(
        default=None, description="Between tube centres; by default twice the larger pitch."
    )
    max_fluid_pressure_drop: Annotated[float, Quantity("delta_Pa", positive=True)] | None = Field(
        default=None, description="A limit on the fluid's pressure drop."
    )
    evaluations: Count | None = Field(
        default=None, description="The most solves; 1000 if no time is given either."
    )
    seconds: Duration | None = Field(default=None, description="The most time.")
    seed: Annotated[int, BeforeValidator(whole_number)] = Field(
        default=0, description="The same seed and evaluations give the same result."
    )
    batch: Count = Field(
        default=8, description="Circuitings solved side by side; raise it for more workers."
    )

    @classmethod
    def renamed(cls, table: dict[str, Any]) -> dict[str, Any]:
        spellings = {"maximise": "maximize", "minimise": "minimize"}
        return {spellings.get(key, key): value for key, value in table.items()}

    def problems(self) -> Iterator[Problem]:
        if self.batch > 1000:
            yield Problem("batch", "must be at most 1000", self.batch)

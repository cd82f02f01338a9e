"""The [optimize] table. Its values keep their units until they meet a case."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from coilworks.errors import InputError
from coilworks.inputs.base import Input
from coilworks.inputs.choices import OneOf
from coilworks.inputs.keys import dotted, tidy_key
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import Count, Quantity, as_list
from coilworks.units import quoted

_SPELLINGS = {"minimise": "minimize", "maximise": "maximize", "tradeoff": "trade_off"}


def optimize_table(table: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The [optimize] table of a raw case, if it has one."""
    found = next((value for key, value in table.items() if tidy_key(key) == "optimize"), None)
    if not isinstance(found, Mapping | None):
        raise InputError(f"optimize = {quoted(found)}: give a table, starting with [optimize]")
    return None if found is None else {tidy_key(key): value for key, value in found.items()}


def _holds_values(table: Mapping[str, Any]) -> bool:
    return any(
        not isinstance(each, Mapping | Input | None) and not as_list(each)
        for each in table.values()
    )


def _as_range(value: Any) -> Any:
    if isinstance(value, Mapping | Range):
        return value
    if len(pair := as_list(value) or []) != 2:
        raise ValueError('give its two bounds, as in ["300 mm", "800 mm"]')
    return {"min": pair[0], "max": pair[1]}


def _as_options(value: Any) -> list[Any]:
    if not (options := as_list(value)):
        raise ValueError("give a list of values, or a list of tables of keys that go together")
    return [dotted(each) if isinstance(each, Mapping) else _plain(each) for each in options]


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "dtype") and not value.shape else value


class Range(Input):
    """The bounds of a variable."""

    min: Any = Field(description="The lower bound.")
    max: Any = Field(description="The upper bound.")
    start: Any = Field(default=None, description="The first trial; the case's value by default.")


class Requirement(Input):
    """Limits on a result: each a value, "start" for the starting design's, or "90 % of start"."""

    alternatives = (OneOf(("at_least", "at_most"), "equal"),)

    at_least: Any = None
    at_most: Any = None
    equal: Any = None


_ByKey = BeforeValidator(lambda table: dotted(table, _holds_values))
_Variables = Annotated[dict[str, Annotated[Range, BeforeValidator(_as_range)]], _ByKey]
_Constraints = Annotated[dict[str, Requirement], _ByKey]
_Values = Annotated[dict[str, Any], BeforeValidator(dotted)]


class OperatingPoint(Input):
    """One set of conditions that the design must serve."""

    set: _Values = Field(default_factory=dict, description="The keys that differ from the case.")
    weight: Annotated[float, Quantity("1", 0)] = Field(
        default=1.0, description="Its share in the objective, which is a weighted mean."
    )
    variables: _Variables = Field(default_factory=dict, description="Varied here alone.")
    constraints: _Constraints = Field(default_factory=dict, description="Required here alone.")


class TradeOffSettings(Input):
    """A second aim, which is held at one limit after another."""

    alternatives = (OneOf("steps", "limits", required=False),)

    against: str = Field(description="The result that the objective is traded against.")
    prefer: Literal["low", "high"] = Field(default="low", description="Which way it is better.")
    steps: Annotated[Count, Field(ge=2, le=200)] = Field(
        default=7, description="Limits, spread evenly between the best of each aim."
    )
    limits: Annotated[list[Any], BeforeValidator(_as_options), Field(max_length=200)] | None = (
        Field(default=None, description="The limits, in place of steps.")
    )


class OptimizeSettings(Input):
    """What to vary, what to aim for and what to require."""

    alternatives = (OneOf("minimize", "maximize"),)

    minimize: str | None = Field(default=None, description="A result, or cost.")
    maximize: str | None = Field(default=None, description="A result.")
    variables: _Variables = Field(default_factory=dict, description="Bounds, by dotted key.")
    choices: Annotated[
        dict[str, Annotated[list[Any], BeforeValidator(_as_options)]], BeforeValidator(dotted)
    ] = Field(default_factory=dict, description="Values to enumerate, by dotted key or by a label.")
    constraints: _Constraints = Field(default_factory=dict, description="Hold at every point.")
    prices: _Values = Field(default_factory=dict, description="Cost is price times result, summed.")
    points: dict[str, OperatingPoint] = Field(default_factory=dict, description="By name.")
    starts: Annotated[Count, Field(le=100)] = Field(
        default=1, description="Starting points to try, against a poor local optimum."
    )
    route: Literal["auto", "cyipopt", "casadi"] = Field(default="auto", description="Which IPOPT.")
    max_iterations: Annotated[Count, Field(le=100_000)] = Field(
        default=150, description="For each run of IPOPT."
    )
    trade_off: TradeOffSettings | None = None

    @classmethod
    def renamed(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {
            key if _SPELLINGS.get(key) in table else _SPELLINGS.get(key, key): value
            for key, value in table.items()
        }

    def problems(self) -> Iterator[Problem]:
        if not (self.variables or self.choices or any(p.variables for p in self.points.values())):
            yield Problem("", 'nothing may vary; give variables, such as "coil.tube_length"')
        if self.points and not any(point.weight for point in self.points.values()):
            yield Problem("points", "every weight is zero; give at least one point a weight")
        if any(not name.strip() for name in self.points):
            yield Problem("points", "give every point a name")

"""What the optimiser needs to know about a dotted key of a case."""

from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from coilworks.errors import InputError
from coilworks.inputs.base import Input
from coilworks.inputs.problems import input_error, problems_in
from coilworks.systems.assembly import Case
from coilworks.systems.network.tables import NetworkTables
from coilworks.units import quoted, to_si


def part_of(case: Input, key: str) -> Any:
    """The table or the value under a dotted key, or None."""
    return dict(case.entries()).get(key) if key else case


def unit_of(case: Case, key: str) -> str:
    return case.key_unit(key) or "1"


def read_value(case: Case, key: str, value: Any, field: str) -> Any:
    """A value for a key, in SI and checked by itself, whatever the rest of the case."""
    table, _, name = key.rpartition(".")
    owner = part_of(case, table)
    if isinstance(case, NetworkTables) and key in case.network.fix:
        return to_si(value, unit_of(case, key), field=field)
    try:
        if not isinstance(owner, Input):
            case.key_unit(key)
            raise InputError(f"the case has no table {quoted(table)}; add it first")
        owner.unit_of(name)
        # The table knows the other spellings of a word, such as "louvre".
        spelt = owner._tidied({name: value})[0].get(name, value)
        return _adapter(type(owner), name).validate_python(spelt)
    except ValidationError as error:
        raise input_error(problems_in(error), field) from None
    except InputError as error:
        raise InputError(f"{field}: {error}") from None


@cache
def _adapter(kind: type[Input], name: str) -> TypeAdapter[Any]:
    field = kind.model_fields[name]
    annotation: Any = Annotated[field.annotation, *field.metadata, None]
    return TypeAdapter(annotation)


def stated_value(case: Input, key: str) -> float | None:
    """The number that a case gives a key. Fin pitch and density stand for each other."""
    value = part_of(case, key)
    if value is None and key.endswith((".fins.pitch", ".fins.density")):
        fins = part_of(case, key.rpartition(".")[0])
        other = fins.pitch or fins.density
        value = 1 / other if isinstance(other, float) else None
    return value if isinstance(value, int | float) else None


def as_model_input(key: str, value: Any) -> tuple[str, Any]:
    """A model knows the fin pitch alone."""
    if key.endswith(".fins.density"):
        return key.removesuffix("density") + "pitch", 1 / value
    return key, value

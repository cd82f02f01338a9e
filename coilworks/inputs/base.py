"""The base of all inputs: one frozen, validated object for both Python and case files."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, ClassVar, Self, cast, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from coilworks.errors import InputError
from coilworks.files.documents import MAX_KEYS, too_many_keys
from coilworks.inputs.choices import OneOf, spelt_choice
from coilworks.inputs.keys import tidy_key, tidy_term
from coilworks.inputs.problems import (
    NestedProblems,
    Problem,
    input_error,
    listed,
    problems_in,
    suggestion,
)
from coilworks.inputs.quantities import Quantity
from coilworks.units import is_in, quoted
from coilworks.units.notes import Noted


class Input(BaseModel):
    """A table of inputs. Any fault in it raises one InputError that lists every problem.

    A subclass declares fields and the class variables below, and may override `renamed`,
    `prepared`, `key_problems`, `problems` and `displaced`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    alternatives: ClassVar[tuple[OneOf, ...]] = ()
    rivals: ClassVar[tuple[OneOf, ...]] = ()
    """Dotted keys of different inner tables, of which a new one takes the place of the old."""
    other_names: ClassVar[Mapping[str, str]] = {}
    """The key that each of these stands for."""
    by_unit: ClassVar[Mapping[str, str]] = {}
    """Each key stands for the other when its value is in the other's kind of unit."""

    def __new__(cls, /, **values: Any) -> Self:
        kind = cls.variant_for(values) if values else cls
        return super().__new__(cls) if kind is cls else cast(Self, kind(**values))

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise input_error(problems_in(error)) from None

    # Keeps pydantic from calling __init__ for nested tables, which would lose their place.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    def __setattr__(self, name: str, value: Any) -> None:
        if name in type(self).model_fields or not name.startswith("_"):
            raise InputError(f"{name}: inputs are frozen; use with_values({{{name!r}: ...}})")
        super().__setattr__(name, value)

    @classmethod
    def from_table(cls, table: Any, prefix: str = "") -> Self:
        """Validate a table. `prefix` is its own dotted name, for messages."""
        if (kind := cls.variant_for(table)) is not cls:
            return cast(Self, kind.from_table(table, prefix))
        try:
            return super().model_validate(table)
        except ValidationError as error:
            raise input_error(problems_in(error), prefix) from None

    @classmethod
    def variant_for(cls, table: Any) -> "type[Input]":
        """Override where a key, such as a coil's type, calls for another class."""
        return cls

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        return cls.from_table(obj)

    @classmethod
    def model_validate_json(cls, json_data: str | bytes | bytearray, **options: Any) -> Self:
        try:
            table = json.loads(json_data)
        except (ValueError, RecursionError) as error:
            raise InputError(f"the text is not valid JSON: {error}") from None
        return cls.from_table(table)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        # pydantic's own copy would skip validation and keep stale cached properties.
        return self.with_values(update or {})

    def to_table(self) -> dict[str, Any]:
        """The given values as plain SI data, which validates back to an equal object."""
        table: dict[str, Any] = _plain(self, "")
        return table

    def with_values(self, changes: Mapping[str, Any]) -> Self:
        """A validated copy with dotted keys set. See `merge`."""
        return self.from_table(self.merge(self, changes))

    @classmethod
    def merge(
        cls, table: "Mapping[str, Any] | Input", changes: Mapping[str, Any]
    ) -> dict[str, Any]:
        """A copy of a raw table with dotted keys set, not yet validated.

        A key displaces its alternatives, and None removes a key.
        """
        _check_size(table, changes)
        changes = cls._with_rivals_removed(table, changes)
        merged: dict[str, Any] = {}
        for key, value in (table._given() if isinstance(table, Input) else table).items():
            # A key given twice keeps its second spelling, for validation to report.
            name = tidy_term(key)
            merged[name + " " if name in merged else name] = value
        direct: dict[str, Any] = {}
        nested: dict[str, dict[str, Any]] = {}
        for dotted, value in changes.items():
            head, dot, rest = str(dotted).partition(".")
            if dot:
                nested.setdefault(tidy_key(head), {})[rest] = value
            else:
                direct[tidy_key(head)] = value
        merged = cls.renamed({key: value for key, value in merged.items() if value is not None})
        direct = cls.renamed(direct)
        dropped = cls.displaced(merged, dict.fromkeys(nested, True) | direct) - set(nested)
        merged = {key: value for key, value in merged.items() if key not in dropped} | direct
        for name, inner_changes in nested.items():
            inner = merged.get(name)
            if inner is None and name in cls.model_fields:
                if all(value is None for value in inner_changes.values()):
                    continue
                default = cls.model_fields[name].get_default(call_default_factory=True)
                inner = default if isinstance(default, Input) else None
            if not isinstance(inner, Mapping | Input | None):
                key = f"{name}.{next(iter(inner_changes))}"
                raise InputError(f"{quoted(key)} cannot be set: {name} is a value, not a table")
            usual = (cls._table_type(name) or Input).variant_for(inner)
            kind = type(inner) if isinstance(inner, Input) else usual
            merged[name] = kind.merge(inner or {}, inner_changes)
        # An unknown key stays even when None, so that a misspelt removal is reported.
        known = set(cls.model_fields) | set(map(tidy_key, dict(table)))
        return {
            key: value for key, value in merged.items() if value is not None or key not in known
        }

    @classmethod
    def _with_rivals_removed(cls, table: Any, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        if not cls.rivals:
            return changes
        spelt = {tidy_key(key): value for key, value in changes.items()}
        new = [key for key, value in spelt.items() if value is not None]
        old = {rival for one in cls.rivals for key in new for rival in one.rivals(key)}
        tables = given_keys(table)
        return {
            key: None
            for key in sorted(old - spelt.keys())
            for owner, _, name in [key.partition(".")]
            if owner not in spelt
            and name in (cls._table_type(owner) or Input).renamed(given_keys(tables.get(owner)))
        } | dict(changes)

    @classmethod
    def unit_of(cls, key: str) -> str | None:
        """The SI unit of a dotted key, as `to_si` takes it; None if it is not a quantity."""
        kinds: list[type[Input]] = [cls]
        for name in map(tidy_key, key.split(".")):
            named = [(kind, kind.other_names.get(name, name)) for kind in kinds]
            if not (owners := [(kind, own) for kind, own in named if own in kind.model_fields]):
                known = dict.fromkeys(each for kind in kinds for each in kind.model_fields)
                remedy = suggestion(name, known) if kinds else "drop its last part"
                raise InputError(f"{quoted(key)}: unknown key; {remedy}")
            marker = owners[0][0].marker_of(owners[0][1])
            kinds = [inner for kind, own in owners for inner in kind._table_types(own)]
        return marker.unit if marker else None

    @classmethod
    def marker_of(cls, name: str) -> Quantity | None:
        """The unit and the range of one of this table's own keys."""
        return next((part for part in _type_parts(cls, name) if isinstance(part, Quantity)), None)

    @classmethod
    def renamed(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Each key under its own name. One that is given under both stays, to be reported."""
        for other, key in (*cls.other_names.items(), *cls.by_unit.items()):
            if other not in table or key in table:
                continue
            if other in cls.other_names or is_in(table[other], str(cls.unit_of(key))):
                table = {key if name == other else name: each for name, each in table.items()}
        return table

    @classmethod
    def restated(cls, table: dict[str, Any], old: str, key: str, value: Any) -> dict[str, Any]:
        """With `key` in place of `old`. If both are given and they differ, both stay."""
        if key in table:
            stated = table[key] if cls.marker_of(key) is None else cls.number_in(table, key)
            if not isinstance(stated, int | float) or abs(stated - value) > 2e-3 * abs(value):
                return table
        return {key: value} | {name: each for name, each in table.items() if name != old}

    @classmethod
    def number_in(cls, table: Mapping[str, Any], key: str) -> float | None:
        """A quantity of a raw table. None if it is absent, or for validation to refuse."""
        marker = cls.marker_of(key) if key in table else None
        try:
            found = marker.read(table[key]) if marker else None
        except ValueError:
            return None
        return found if isinstance(found, float) else None

    @classmethod
    def prepared(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Override to fill in keys that follow from others."""
        return table

    @classmethod
    def key_problems(cls, table: Mapping[str, Any]) -> Iterator[Problem]:
        """Faults in which keys are given, whatever their values."""
        for choice in cls.alternatives:
            given = choice.given(table)
            if len(given) > 1:
                values = listed(f"{key} = {quoted(table[key])}" for key in given)
                yield Problem("", f"{values} are alternatives; keep only one")
            elif choice.required and not given:
                yield Problem("", f"give one of {choice}")

    def problems(self) -> Iterator[Problem]:
        """Override to check fields against each other, once each is valid by itself."""
        yield from ()

    @classmethod
    def displaced(cls, table: Mapping[str, Any], changes: Mapping[str, Any]) -> set[str]:
        """The keys of `table` that give way to `changes`."""
        keys = [key for key, value in changes.items() if value is not None]
        return {rival for one in cls.alternatives for key in keys for rival in one.rivals(key)}

    @model_validator(mode="wrap")
    @classmethod
    def _validate(cls, data: Any, handler: Any) -> Any:
        if isinstance(data, cls):
            return data
        if not isinstance(data, Mapping):
            raise NestedProblems([Problem("", f"give a table of keys, or a {cls.__name__}", data)])
        _check_size(data)
        table, problems = cls._tidied(data)
        try:
            result = handler(table)
        except ValidationError as error:
            # A key is not missing if the fault lies in one that stands for it.
            told = {k for one in cls.alternatives for given in table for k in one.rivals(given)}
            problems += [e for e in problems_in(error) if e.key in table or e.key not in told]
        else:
            problems = problems or list(result.problems())
        if problems:
            raise NestedProblems(problems)
        return result

    @classmethod
    def _tidied(cls, data: Mapping[Any, Any]) -> tuple[dict[str, Any], list[Problem]]:
        """The known keys and choices in their usual spelling, and the faults among the keys."""
        table: dict[str, Any] = {}
        problems = []
        for key, value in data.items():
            if (name := tidy_key(key)) in table:
                problems.append(Problem(_printable(name), "given twice; keep only one", value))
            table[name] = value
        known = {}
        for name, value in cls.renamed(table).items():
            if name not in cls.model_fields:
                remedy = (
                    f"unknown key; {cls._remedy_for_unknown(name) if len(problems) < 50 else ''}"
                )
                shown = None if isinstance(value, Mapping) else value
                problems.append(Problem(_printable(name), remedy, shown))
            elif value is not None:
                known[name] = spelt_choice(value, _type_parts(cls, name))
        known = cls.prepared(known)
        return known, [*problems, *cls.key_problems(known)]

    @classmethod
    def _remedy_for_unknown(cls, name: str) -> str:
        inside = [
            f"{field}.{name}"
            for field in cls.model_fields
            if (kind := cls._table_type(field)) and name in kind.model_fields
        ]
        if inside:
            return f"did you mean {listed(map(repr, inside), 'or')}?"
        return suggestion(name, cls.model_fields)

    @classmethod
    def _table_types(cls, name: str) -> "list[type[Input]]":
        parts = _type_parts(cls, name) if name in cls.model_fields else ()
        return [part for part in parts if isinstance(part, type) and issubclass(part, Input)]

    @classmethod
    def _table_type(cls, name: str) -> "type[Input] | None":
        return next(iter(cls._table_types(name)), None)

    def entries(self, prefix: str = "") -> Iterator[tuple[str, Any]]:
        """Every table and every value within, defaults included, under its dotted key."""
        values = vars(self)
        for name, may_be_table in _fields_of(type(self)):
            yield prefix + name, (value := values[name])
            if may_be_table and type(value) is tuple:
                for number, table in enumerate(value):
                    yield from table.entries(f"{prefix}{name}.{number}.")
            elif may_be_table and value is not None:
                yield from value.entries(f"{prefix}{name}.")

    def noted(self) -> Iterator[tuple[str, Noted]]:
        """The values that stand but may not be what was meant, by dotted key; of a list, one."""
        for key, value in self.entries():
            if type(value) is tuple and value and isinstance(value[0], float):
                value = next((each for each in value if type(each) is Noted), None)
            if type(value) is Noted:
                yield key, value

    @classmethod
    def value_keys(cls, prefix: str = "") -> Iterator[str]:
        """The dotted key of every value that such a table may hold."""
        for name in cls.model_fields:
            if kinds := cls._table_types(name):
                keys = (key for kind in kinds for key in kind.value_keys(f"{prefix}{name}."))
                yield from dict.fromkeys(keys)
            else:
                yield prefix + name
        yield from (prefix + name for name in cls.other_names)

    def _given(self) -> dict[str, Any]:
        names = (name for name in type(self).model_fields if name in self.model_fields_set)
        return {name: getattr(self, name) for name in names}


def numbers_in(table: Input) -> dict[str, Any]:
    """The keys of a table that hold one quantity, with their values."""
    return {key: value for key, value in table if isinstance(value, float)}


def given_keys(table: Any) -> dict[str, Any]:
    """The keys that a raw or a validated table gives. Anything else is for validation to refuse."""
    if isinstance(table, Input):
        table = table._given()
    pairs = table.items() if isinstance(table, Mapping) else ()
    return {tidy_key(key): value for key, value in pairs if value is not None}


def _check_size(*tables: Any) -> None:
    if any(isinstance(table, dict) and len(table) > MAX_KEYS for table in tables):
        raise too_many_keys("a table")


def _printable(key: str) -> str:
    return key if key.isprintable() and 0 < len(key) <= 60 else quoted(key)


@cache
def _type_parts(kind: type[Input], name: str) -> tuple[Any, ...]:
    """A field's type and annotations, with those nested in unions."""
    field = kind.model_fields[name]
    parts = [field.annotation, *field.metadata]
    for part in parts:
        parts.extend(get_args(part))
    return tuple(parts)


@cache
def _fields_of(kind: type[Input]) -> list[tuple[str, bool]]:
    """Each key, with whether it holds a table."""
    origins: dict[str, list[Any]] = {
        name: [get_origin(part) for part in _type_parts(kind, name)] for name in kind.model_fields
    }
    return [(n, bool(kind._table_type(n)) and dict not in each) for n, each in origins.items()]


def _plain(value: Any, key: str) -> Any:
    if isinstance(value, Input):
        value = value._given()
    if isinstance(value, Mapping):
        return {name: _plain(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item, key) for item in value]
    if callable(value):
        raise InputError(f"{key} = {quoted(value)}: a function cannot be saved; choose one by name")
    return float(value) if isinstance(value, Noted) else value

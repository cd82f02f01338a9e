"""Results as plain, typed records. One declaration gives the attribute, JSON key and summary."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import Field, dataclass, field, fields
from functools import cache
from types import UnionType
from typing import Any, Self, TypeVar, Union, get_args, get_origin, get_type_hints

from coilworks.errors import InputError

Measure = tuple[str, Any, str, str | None]
"""A number's dotted name, its value, its SI unit and its kind of display unit."""

_SUFFIXES = {"1": "", "delta_K": "_K", "delta_Pa": "_Pa", "1/s": "_rev_s"}


@cache
def json_key(name: str, unit: str) -> str:
    """A name with its SI unit as JSON keys spell it, such as "condensate_kg_s"."""
    plain = unit.replace("**", "").replace("*", "").replace("(", "").replace(")", "")
    return name + _SUFFIXES.get(unit, "_" + plain.replace("/", "_"))


def measured(unit: str, kind: str | None = None, *, key: str | None = None, **options: Any) -> Any:
    """Declare a number in a record. ``kind`` picks its display unit, as in ``units.display``."""
    return field(metadata={"unit": unit, "kind": kind, "key": key}, **options)


def detail(**options: Any) -> Any:
    """Declare a part of a record that is saved with it but left out of ``--json``."""
    return field(metadata={"detail": True}, repr=False, **options)


def transient(default: Any = None) -> Any:
    """Declare a part of a record that is never written out."""
    return field(default=default, metadata={"transient": True}, repr=False, compare=False)


class Later:
    """Stands for a long table in a record, until that is first read."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self.make = make


_Class = TypeVar("_Class", bound=type)


def may_come_later(*names: str) -> Callable[[_Class], _Class]:
    """Let these fields of a record be given as ``Later``."""

    def field_named(name: str) -> property:
        def read(record: Any) -> Any:
            if isinstance(found := vars(record)[name], Later):
                found = vars(record)[name] = found.make()
            return found

        return property(read, lambda record, value: vars(record).update({name: value}))

    def decorate(kind: _Class) -> _Class:
        for name in names:
            setattr(kind, name, field_named(name))
        return kind

    return decorate


@dataclass(frozen=True, kw_only=True)
class Record:
    """Attributes are in SI, and None where they do not apply."""

    def to_dict(self, *, details: bool = False) -> dict[str, Any]:
        """Strict JSON data, with each key ending in its unit."""
        return {
            _key(each): _plain(getattr(self, each.name), details)
            for each in self._fields()
            if not each.metadata.get("transient") and (details or not each.metadata.get("detail"))
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], **others: Any) -> Self:
        """The inverse of ``to_dict(details=True)``."""
        hints = get_type_hints(cls)
        try:
            stored = [each for each in fields(cls) if not each.metadata.get("transient")]
            values = {
                e.name: _restored(data[_key(e)], hints[e.name]) for e in stored if _key(e) in data
            }
            return cls(**values, **others)
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"This is not a whole {cls.__name__} ({error}). Save the result again."
            ) from None

    def measures(self, prefix: str = "") -> Iterator[Measure]:
        """Each number, those of inner records too."""
        for each in self._fields():
            value = getattr(self, each.name)
            if "unit" in each.metadata:
                yield prefix + each.name, value, each.metadata["unit"], each.metadata["kind"]
            elif isinstance(value, Record):
                yield from value.measures(f"{prefix}{each.name}.")

    def _with(self, **changes: Any) -> Self:
        """As ``dataclasses.replace``, but it leaves unread what comes later."""
        other = object.__new__(type(self))
        vars(other).update(vars(self) | changes)
        return other

    @classmethod
    def _fields(cls) -> Sequence[Field[Any]]:
        """In the order in which they are shown."""
        return fields(cls)


def _key(declared: Field[Any]) -> str:
    metadata = declared.metadata
    return metadata.get("key") or json_key(declared.name, metadata.get("unit", "1"))


def _plain(value: Any, details: bool) -> Any:
    if isinstance(value, Record):
        return value.to_dict(details=details)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {name: _plain(each, details) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each, details) for each in value]
    return value


def _restored(value: Any, hint: Any) -> Any:
    if value is None and get_origin(hint) not in (list, dict):
        return None
    if get_origin(hint) in (UnionType, Union):
        return _restored(value, get_args(hint)[0])
    if isinstance(hint, type) and issubclass(hint, Record):
        return hint.from_dict(value)
    if get_origin(hint) is list:
        return [_restored(each, get_args(hint)[0]) for each in value]
    if get_origin(hint) is dict:
        return {name: _restored(each, get_args(hint)[1]) for name, each in value.items()}
    if hint in (float, int, str, bool) and not isinstance(
        value, int | float if hint is float else hint
    ):
        raise TypeError(f"{value!r} stands where a {hint.__name__} belongs")
    return value

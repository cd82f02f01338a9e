"""Choices in a table: among keys that exclude each other, and among the words of one key."""

from collections.abc import Iterable
from typing import Any, Literal, get_args, get_origin

from coilworks.inputs.keys import tidy_key
from coilworks.inputs.problems import listed

OTHER_SPELLINGS = {
    "aluminum": "aluminium",
    "stainlesssteel": "stainless",
    "louvre": "louver",
    "louvered": "louver",
    "louvred": "louver",
    "parallelflow": "parallel",
    "horizontal": "level",
    "vertical": "upright",
}


class OneOf:
    """Keys that exclude each other. A tuple is a group of keys that go together."""

    def __init__(self, *options: str | tuple[str, ...], required: bool = True) -> None:
        self.options = [(option,) if isinstance(option, str) else option for option in options]
        self.required = required

    def given(self, keys: Iterable[str]) -> list[str]:
        """One key for each option that is among `keys`."""
        keys = set(keys)
        found = ([key for key in option if key in keys] for option in self.options)
        return [present[0] for present in found if present]

    def rivals(self, key: str) -> set[str]:
        if not self.given([key]):
            return set()
        return {rival for option in self.options if key not in option for rival in option}

    def __str__(self) -> str:
        return listed((option[0] for option in self.options), "or")


def spelt_choice(value: Any, parts: tuple[Any, ...]) -> Any:
    """The choice of a Literal field that `value` spells, or else `value`."""
    if not isinstance(value, str):
        return value
    word = tidy_key(value).replace("_", "")
    word = OTHER_SPELLINGS.get(word, word)
    choices = (choice for part in parts if get_origin(part) is Literal for choice in get_args(part))
    return next((choice for choice in choices if tidy_key(choice).replace("_", "") == word), value)

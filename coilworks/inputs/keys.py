"""The spelling of dotted keys, and of expressions that join them."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

_ARITHMETIC = re.compile(r"[+*/^(]|\s-\s|^-")


def tidy_key(key: object) -> str:
    """A key or a choice in its usual spelling. Full-width letters become plain ones."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", str(key)).strip().lower())


def is_arithmetic(text: str) -> bool:
    """A minus sign needs spaces round it, as a name may hold a hyphen."""
    return bool(_ARITHMETIC.search(text.strip()))


def tidy_term(key: object) -> str:
    """A key or an expression in its usual spelling."""
    return " ".join(str(key).lower().split()) if is_arithmetic(str(key)) else tidy_key(key)


def chain_items(chain: str) -> list[tuple[str, str]]:
    """The name and the port of each item of a chain such as "room -> coil.air"."""
    return [tidy_key(each).partition(".")[::2] for each in chain.replace("→", "->").split("->")]


def dotted(table: Any, is_leaf: Callable[[Mapping[str, Any]], bool] = lambda _: False) -> Any:
    """TOML and ``--set`` nest a dotted key. This undoes that, and the last for a key stands."""
    if not isinstance(table, Mapping):
        return table
    found: dict[str, Any] = {}
    for key, value in table.items():
        name = tidy_term(key)
        if isinstance(value, Mapping) and value and not is_leaf(value):
            entries = {f"{name}.{inner}": each for inner, each in dotted(value, is_leaf).items()}
        else:
            entries = {name: value}
        for full, new in entries.items():
            old = found.get(full)
            if isinstance(old, Mapping) and isinstance(new, Mapping):
                found[full] = {**old, **new}
            elif new is None and old is not None:
                del found[full]
            else:
                found[full] = new
    return found

"""The values of ``--set``, as a shell leaves them."""

import re
from collections.abc import Iterable
from typing import Any

from coilworks.errors import InputError
from coilworks.files.documents import parse_toml
from coilworks.files.numbers import reads_two_ways
from coilworks.units import quoted

_QUOTES = ('""', "''", "\u201c\u201d", "\u2018\u2019")
# Keys whose values are words, even when they read as a number or as "none".
_TEXT_KEYS = {"title", "name", "file", "sheet"}
_NONE_IS_A_CHOICE = ("fins.type",)


def read_settings(settings: Iterable[str] | None) -> dict[str, Any]:
    """Changes by dotted key, from "key=value" texts. The last for a key stands."""
    changes = {}
    for setting in settings or ():
        key, equals, text = (part.strip() for part in _unquoted(setting.strip()).partition("="))
        if not equals or not all(part.strip() for part in key.split(".")):
            raise InputError(
                f'--set {quoted(setting)}: write KEY=VALUE, as in air.dry_bulb="30 degC"'
            )
        if not text:
            raise InputError(f"--set {quoted(setting)}: give a value, or none to remove the key")
        if key.count(".") >= 16:
            raise InputError(f"--set {quoted(setting)}: no key has so many parts")
        changes[key] = _value(key.lower(), text)
    return changes


def _value(key: str, text: str) -> Any:
    if (inner := _unquoted(text)) != text:
        return inner
    if text.lower() == "none" and not key.endswith(_NONE_IS_A_CHOICE):
        return None
    if key.rpartition(".")[2] in _TEXT_KEYS:
        return text
    if text[0] in "[{":
        return _list_or_table(key, text)
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[-+]?\d{1,15}", text):
        return int(text)
    if key and reads_two_ways(text):
        return text  # The rest of the case tells whether this is a decimal point.
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
        return float(text)
    return text


def _list_or_table(key: str, text: str) -> Any:
    # A shell strips the quotes in ["2 mm", "3 mm"], so quote each item that is not a plain number.
    def quote(item: re.Match[str]) -> str:
        value = _value("", item[0].strip())
        return f"'{item[0].strip()}'" if isinstance(value, str | None) else repr(value).lower()

    if text[0] == "[" and not re.search("[\"'{]", text):
        text = re.sub(r"[^\[\],\s][^\[\],]*", quote, text)
    return parse_toml(f"value = {' '.join(text.splitlines())}", f"--set {quoted(key)}")["value"]


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] + text[-1] in _QUOTES else text

"""TOML and JSON files, with errors that say where and what to write."""

import json
import math
import re
import tomllib
from itertools import islice
from typing import Any, NoReturn

from coilworks.errors import InputError
from coilworks.files.text import unfenced
from coilworks.units import quoted

MAX_DEPTH = 32
MAX_KEYS = 30_000
MAX_VALUES = 1_000_000  # in one list

# tomllib's memory grows with the square of the parts in a dotted key, so look before parsing.
_LONG_KEY = re.compile(
    r"""(?:^|[{,\[])[ \t]*+(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){32}""",
    re.MULTILINE,
)
# [0,8, 1,2] is valid TOML for four whole numbers, but was meant as two decimals.
_COMMA_LIST = re.compile(
    r"""^[^#"'\n]*\[ *(?=[-\d ,]{0,200}?\d,\d)-?\d+(?:,\d+)?(?:, +-?\d+(?:,\d+)?)++ *\]"""
)
# tomllib takes seconds over a million numbers, and json a tenth of one.
_LONG_LIST = re.compile(r"(?<=[=:])[ \t]*+(\[[-+\d\s.,\[\]eE]{5000,}\])")
_SET_ASIDE = "\0"
_INFINITE = (math.inf, -math.inf)
_REMEDIES = [
    (r"[\u2018\u2019\u201c-\u201e]", 'replace the curly quotes with straight ones (")'),
    (r'"[^"]*\\', "write / in place of \\ in a path, or put the path in single quotes"),
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", "write a decimal point, and no thousands separator"),
    (r"=\s*[-+]?\.\d+\s*(#|$)", "write a zero before the decimal point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true or false in lower case"),
    (r"=\s*(#|$)", "give a value, or remove the line"),
    (r"""^[^=]*=\s*[-+.]?\d[^"']*$""", 'put a number and its unit in quotes, as in "452 mm"'),
    (r"""^[^=]*=\s*[^\W\d][^"']*$""", 'put text in quotes, as in "copper"'),
    (r'^[^"]*("[^"]*"[^"]*)*"[^"]*$', "close the quotes; write inches as in, not as a quote mark"),
    (r"^\s*(;|//)", "start a comment with #"),
    (r"^\s*[\w.]+\s*:", "write key = value, with an equals sign"),
    (r"^\s*\w+ +\w[\w ]*=", "join the words of a key with underscores"),
]


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """The tables of TOML text; `name` is for messages."""
    text = re.sub("[\u00a0\u2009\u202f]", " ", text).replace("\u200b", "")  # pasted from a page
    text = unfenced(text)
    if any(islice(re.finditer(r"=+|\n\[", text), MAX_KEYS, None)):
        raise too_many_keys(name)
    _check_long_lists(text, name)
    lines = text.split("\n")
    long_lists: list[Any] = []
    text = _LONG_LIST.sub(lambda found: _set_aside(found[1], long_lists), text)
    if _LONG_KEY.search(text):
        raise _too_deep(name)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _explained(str(error), lines, name) from None
    except RecursionError:
        raise _too_deep(name) from None
    except ValueError:
        raise _too_large(name) from None
    for number, line in enumerate(lines, 1):
        if _COMMA_LIST.match(line[:500]):
            raise InputError(
                f"{name}, line {number}: {quoted(line.strip())} may hold decimal commas; write "
                "decimal points, or put a space after every comma"
            )
    document = _put_back(document, long_lists) if long_lists else document
    _check_limits(document, name)
    return document


def _check_long_lists(text: str, name: str) -> None:
    """Before parsing, which takes long. A matrix has a limit of its own."""
    for found in _LONG_LIST.finditer(text) if len(text) > MAX_VALUES else ():
        key = re.findall(r"[\w.]*\w", "_ " + text[max(found.start() - 80, 0) : found.start()])[-1]
        count = found[1].count(",") - found[1].count(",]")
        if count > 1.01 * MAX_VALUES and not key.lower().endswith("matrix"):
            raise InputError(f"{name}: {key} is too long; give at most {MAX_VALUES:,} values")


def _set_aside(text: str, lists: list[Any]) -> str:
    """A list that only marks the place of a long one, over as many lines."""
    try:
        lists.append(json.loads("]".join(e.rstrip().removesuffix(",") for e in text.split("]"))))
    except (ValueError, RecursionError):
        return text  # It is TOML of another style, or an error for tomllib to place.
    return f'["\\u0000", {len(lists) - 1}' + "\n" * text.count("\n") + "]"


def _put_back(value: Any, lists: list[Any]) -> Any:
    if isinstance(value, dict):
        return {key: _put_back(item, lists) for key, item in value.items()}
    if isinstance(value, list) and value[:1] == [_SET_ASIDE] and value[-1] in range(len(lists)):
        return lists[int(value[-1])]
    return [_put_back(item, lists) for item in value] if isinstance(value, list) else value


def parse_json(text: str, name: str) -> Any:
    """The value in strict JSON text; `name` is for messages."""

    def refuse_constant(word: str) -> NoReturn:
        raise InputError(f"{name}: {word} is not a JSON number; write a finite number or null")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                raise InputError(f"{name}: the key {quoted(key)} is given twice; keep one")
            table[key] = value
        return table

    _check_long_lists(text, name)
    try:
        document = json.loads(
            unfenced(text),
            parse_constant=refuse_constant,
            object_pairs_hook=unique,
        )
    except InputError:
        raise
    except json.JSONDecodeError as error:
        where = f"{name}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: not valid JSON ({error.msg}){_json_remedy(error)}") from None
    except RecursionError:
        raise _too_deep(name) from None
    except ValueError:
        raise _too_large(name) from None
    if _count_keys(document) > MAX_KEYS and "result" not in document:  # A saved one may be large.
        raise too_many_keys(name)
    _check_limits(document, name, is_json=True)
    return document


def is_json(text: str) -> bool:
    """Whether the text opens as a JSON object does, be it after a comment."""
    return bool(re.match(r"\s*+(?://.*+\s*+)*+\{", text))


def _json_remedy(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos : error.pos + 200]
    if after.startswith(("//", "/*", "#")):
        return "; remove the comment"
    if re.match(r",\s*[]}]", before * (before == ",") + after):
        return "; remove the comma after the last item"
    return ""


def _explained(message: str, lines: list[str], name: str) -> InputError:
    reason, _, place = message.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else len(lines)
    while number > 1 and not lines[number - 1].strip():
        number -= 1
    line = lines[number - 1].strip()[:200]
    if re.search("overwrite|twice|redefine", reason):
        remedy = "this key or table is given twice; keep one"
    elif "array" in reason:
        remedy = "separate a list's items with commas, quote those with a unit, and end it with ]"
    else:
        matching = (remedy for pattern, remedy in _REMEDIES if re.search(pattern, line))
        remedy = next(matching, "write each line as [table] or as key = value")
    return InputError(
        f"{name}, line {number}: {quoted(line)} is not valid TOML ({reason[:100]}); {remedy}"
    )


def _check_limits(value: Any, name: str, depth: int = 0, is_json: bool = False) -> None:
    """TOML may write inf, which its key then refuses by name."""
    if depth > MAX_DEPTH:
        raise _too_deep(name)
    if isinstance(value, list) and value and set(map(type, value)) <= {int, float}:
        value = [min(value), max(value)]
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            _check_limits(item, name, depth + 1, is_json)
    elif (isinstance(value, int) and value.bit_length() > 64) or (is_json and value in _INFINITE):
        raise _too_large(name)


def _count_keys(table: Any) -> int:
    """Those of its inner tables too."""
    if not isinstance(table, dict):
        return 0
    return len(table) + sum(_count_keys(each) for each in table.values() if type(each) is dict)


def too_many_keys(name: str) -> InputError:
    return InputError(f"{name} has over {MAX_KEYS:,} keys, the limit; keep only those of a case")


def _too_deep(name: str) -> InputError:
    return InputError(f"{name} nests lists or tables beyond the limit of {MAX_DEPTH} levels")


def _too_large(name: str) -> InputError:
    return InputError(f"{name} holds a number too large to use; check its digits")

"""Which columns of a table are keys of a case, and which are only labels."""

import difflib
from collections.abc import Collection

from coilworks.errors import InputError
from coilworks.files.tables import Column, Table
from coilworks.inputs.problems import listed
from coilworks.systems.assembly import Case
from coilworks.units import from_si, quoted


def is_condition(case: Case, table: Table, column: Column, others: Collection[str] = ()) -> bool:
    """True for a key of the case and False for a label. What looks like a slip is an error.

    ``others`` are further names that the column may have been meant for.
    """
    if column.key == "title":
        return False
    keys = list(case.settable_keys())
    where = f"{table.source}, column {quoted(column.header)}"
    if (key := column.key.replace("-", "_")) in keys:
        unit = case.key_unit(key)
        if unit and column.unit:
            check_unit(column.unit, unit, where)
        return True
    known = [*keys, *others]
    plain = key.replace(".", "_")
    meant = [name for name in known if ("_" + name.replace(".", "_")).endswith("_" + plain)]
    if plain in ("name", "type"):  # More often a label than a key without its table.
        meant = []
    meant = meant or difflib.get_close_matches(key[:80], known, n=1, cutoff=0.85)
    head, _, rest = key.partition(".")
    is_dotted = bool(rest) and (
        " " not in column.header.split("[")[0].split("(")[0].strip() or head in dict(case)
    )
    if not meant and not is_dotted:
        return False
    meant = meant or difflib.get_close_matches(key[:80], known, n=1)
    remedy = f"did you mean {listed(map(repr, meant[:4]), 'or')}? " if meant else ""
    raise InputError(
        f"{where}: unknown key; {remedy}For a label, use a name with no dot, such as 'note'"
    )


def check_unit(given: str, si_unit: str, where: str) -> None:
    try:
        from_si(1.0, si_unit, given)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None

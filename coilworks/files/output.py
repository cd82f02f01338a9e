"""Writing files: atomically, never over an input, and with users' text kept as text."""

import csv
import io
import math
import os
import re
import secrets
import stat
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from coilworks.errors import InputError
from coilworks.files.cells import as_cell
from coilworks.files.limits import SHEET
from coilworks.files.text import FilePath, file_name, printable

# The start of a cell that a spreadsheet would run. A signed number or a mere dash is harmless.
# Where the list separator is a semicolon, Excel starts a new cell after each one.
_FORMULA = re.compile(
    r'(^|[;\t\n])(?=[ "]*+[-=+@])(?! *+([-+][.,]?\d[\d.,]*+([eE][-+]?\d+)?|-++)(;|\Z))'
)
_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_MAX_CELL_TEXT = 32_767  # Excel's own
_LINE_WIDTH = 100
_IN_MEMORY = 2**20  # bytes of a table, beyond which it waits in a temporary file


def check_writable(path: FilePath, inputs: Iterable[FilePath] = ()) -> Path:
    """Refuse a place that cannot be written or that holds an input; return the real path."""
    name = file_name(path)
    try:
        target = _real(path)
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"cannot write {name}: it is a folder; name a file in it")
        for source in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
            real = _real(source)
            if real == target or (real.exists() and target.exists() and real.samefile(target)):
                raise InputError(
                    f"cannot write {name}: it is the input {file_name(source)}; choose another name"
                )
        if not target.parent.is_dir():
            raise InputError(f"cannot write {name}: its folder does not exist; create it first")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {name}: it is a device or a pipe; name a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {name}: it is read-only; choose another name")
        probe = _temporary(target)  # permissions alone do not show a read-only disk or share
        probe.touch(exist_ok=False)
        probe.unlink()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None
    return target


def write_atomic(
    path: FilePath, content: str | bytes | Iterator[bytes], *, inputs: Iterable[FilePath] = ()
) -> None:
    """Write the whole file or leave the old one as it was. Text is written as UTF-8."""
    target = check_writable(path, inputs)
    temporary = _temporary(target)
    try:
        with temporary.open("xb") as stream:
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            content = content.encode(errors="replace") if isinstance(content, str) else content
            stream.writelines([content] if isinstance(content, bytes) else content)
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        temporary.unlink(missing_ok=True)


def check_table_name(path: FilePath) -> str:
    """Refuse a name that gives no table format; return its extension."""
    suffix = Path(path).suffix.lower()
    if suffix != ".xlsx" and suffix not in _DELIMITERS:
        raise InputError(f"cannot write {file_name(path)}: end its name in .csv, .tsv or .xlsx")
    return suffix


def write_table(
    path: FilePath, rows: Iterable[Mapping[str, Any]] | Any, *, inputs: Iterable[FilePath] = ()
) -> None:
    """Write dicts or a pandas DataFrame as CSV, TSV or XLSX, by the file's extension."""
    suffix = check_table_name(path)
    frame: Any = rows
    if hasattr(frame, "itertuples"):
        headers = list(frame.columns)
        records: Sequence[Any] = frame.astype(object).where(frame.notna(), None).to_numpy()
        lines: Iterable[Any] = records
    else:
        records = rows if isinstance(rows, Sequence) else list(rows)  # It may make them as it goes.
        headers = list(dict.fromkeys(chain.from_iterable(records)))
        lines = (map(record.get, headers) for record in records)
    lines = chain([headers], lines)
    if suffix == ".xlsx":
        SHEET.check(len(records), len(headers), f"the table for {file_name(path)}")
        write_atomic(path, _workbook(lines), inputs=inputs)
    else:
        write_atomic(path, _marked(csv_line(e, _DELIMITERS[suffix]) for e in lines), inputs=inputs)


def _marked(lines: Iterable[str]) -> Iterator[bytes]:
    """UTF-8, with a mark unless it is all ASCII. Without one, Excel takes a legacy code page."""
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as waiting:
        is_ascii = True
        for line in lines:
            is_ascii &= line.isascii()
            waiting.write(line.encode(errors="replace"))
        waiting.seek(0)
        yield b"" if is_ascii else "\ufeff".encode()
        yield from waiting


def csv_line(values: Iterable[Any], delimiter: str = ",") -> str:
    """One CSV row with its line ending. Text that would run as a formula gets an apostrophe."""
    cells = [_plain(value) for value in values]
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerow(
        _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in cells
    )
    return stream.getvalue()


def write_toml(
    path: FilePath, table: Mapping[str, Any], *, inputs: Iterable[FilePath] = ()
) -> None:
    """Write nested tables as a TOML file."""
    write_atomic(path, toml_text(table), inputs=inputs)


def toml_text(table: Mapping[str, Any]) -> str:
    """TOML for nested tables. None is left out, and each list of numbers takes one line."""
    import tomli_w

    # tomli_w gives every item a line, so lists pass through it as placeholders.
    token = secrets.token_hex(8)
    lists: list[str] = []

    def prepared(value: Any) -> Any:
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, Mapping):
            return {key: prepared(item) for key, item in value.items() if item is not None}
        if not isinstance(value, list | tuple):
            return os.fspath(value) if isinstance(value, os.PathLike) else value
        items = [prepared(item) for item in value]
        if any(isinstance(item, dict | list) for item in items):
            return items
        parts = [restored(tomli_w.dumps({"x": item})[4:-1]) for item in items]
        line = f"[{', '.join(parts)}]"
        if len(line) > _LINE_WIDTH and any(isinstance(item, str) for item in items):
            return items
        lists.append(line)
        return f"{token}{len(lists) - 1}"

    def restored(text: str) -> str:
        return re.sub(rf'"{token}(\d+)"', lambda found: lists[int(found[1])], text)

    return restored(tomli_w.dumps(prepared(table)))


def _real(path: FilePath) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111


def _temporary(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.tmp")


def _unwritable(path: FilePath, error: Exception) -> InputError:
    reason = getattr(error, "strerror", error)
    return InputError(
        f"cannot write {file_name(path)}: {reason}; close it if it is open, or choose another place"
    )


def _plain(value: Any) -> str | float:
    if type(value) is float and math.isfinite(value):  # Nearly every cell of a sweep.
        return value
    cell = as_cell(value)
    if isinstance(cell, str):
        return re.sub("[\ufffe\uffff]", "", printable(cell))  # none of these is legal in XML
    return int(value) if hasattr(value, "__index__") else cell


def _workbook(lines: Iterable[Any]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for number, line in enumerate(lines, 1):
        for column, value in enumerate(map(_plain, line), 1):
            if not isinstance(value, str):
                sheet.cell(number, column, value)
            elif value:
                cell = sheet.cell(number, column, value[:_MAX_CELL_TEXT])
                cell.data_type = "s"  # openpyxl takes a leading = for a formula
    sheet.freeze_panes = "A2"
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()

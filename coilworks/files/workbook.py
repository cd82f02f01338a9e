"""The saved values of an XLSX workbook. No formula is evaluated and no link is followed."""

import io
import math
import numbers
import re
import warnings
import zipfile
from typing import Any

from coilworks.errors import InputError
from coilworks.files.numbers import Cell
from coilworks.units import quoted

MAX_CELLS = 2_000_000
MAX_UNPACKED_BYTES = 100 * 2**20
_MAX_SHEET_ROWS = 2**20  # Excel's own

SheetRows = list[tuple[int, list[Cell]]]


def too_many_cells(name: str) -> InputError:
    return InputError(f"{name} is over the limit of {MAX_CELLS:,} cells; split it or trim it")


def read_sheets(content: bytes, name: str, sheet: str | None) -> list[tuple[str, SheetRows]]:
    """The title and numbered rows of the named sheet, or of every visible one."""
    try:
        has_formulas = _inspect(content, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl reports styles and extensions it drops
            return _read(content, name, sheet, has_formulas)
    except InputError:
        raise
    except Exception as error:  # a damaged archive can raise nearly anything in zip or XML code
        raise InputError(
            f"{name} is damaged or is not an .xlsx workbook ({type(error).__name__}); "
            "open it and save as .xlsx or as CSV"
        ) from None


def as_cell(value: Any) -> Cell:
    """A value from a workbook or from Python as a cell."""
    if value is None:
        return ""
    if type(value).__name__ == "bool":  # Python's or NumPy's
        return str(value).lower()
    if isinstance(value, numbers.Real):
        number = float(value)
        return number if math.isfinite(number) else "" if math.isnan(number) else str(number)
    return str(value)


def _inspect(content: bytes, name: str) -> bool:
    """Check the limits before any XML is parsed, and tell whether there are formulas."""
    cells, has_formulas = 0, False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20} MB; "
                "copy the table to a new workbook"
            )
        for part in archive.infolist():
            with archive.open(part) as stream:
                xml = stream.read(part.file_size).replace(b"\0", b"")  # UTF-16 parts too
            if b"<!ENTITY" in xml:
                raise InputError(f"{name} declares XML entities; open it and save as .xlsx")
            cells += sum(xml.count(tag) for tag in (b"<c ", b"<c>", b"<c/", b":c ", b":c>"))
            has_formulas = has_formulas or bool(re.search(rb"[<:]f[ >/]", xml))
    if cells > MAX_CELLS:
        raise too_many_cells(name)
    return has_formulas


def _read(
    content: bytes, name: str, sheet: str | None, has_formulas: bool
) -> list[tuple[str, SheetRows]]:
    import openpyxl

    def load(values: bool) -> Any:
        stream = io.BytesIO(content)
        return openpyxl.load_workbook(stream, read_only=True, data_only=values, keep_links=False)

    book = load(values=True)
    formulas = load(values=False) if has_formulas else None
    if sheet is None:
        chosen = [page for page in book.worksheets if page.sheet_state == "visible"]
    else:
        chosen = [page for page in book.worksheets if page.title.lower() == sheet.lower()]
        if not chosen:
            titles = ", ".join(map(quoted, book.sheetnames))
            raise InputError(f"{name} has no sheet {quoted(sheet)}; choose from {titles}")
    sheets, cells = [], 0
    for page in chosen:
        rows: SheetRows = []
        blanks = set()
        page.reset_dimensions()  # the declared size is often wrong
        for number, row in enumerate(page.iter_rows(), 1):
            cells += len(row)
            if cells > MAX_CELLS or number > _MAX_SHEET_ROWS:
                raise too_many_cells(name)
            if row:
                rows.append((number, [_shown(cell) for cell in row]))
                blanks |= {(number, i) for i, cell in enumerate(row) if _is_unsaved(cell)}
        if formulas is not None and blanks:
            _refuse_unsaved(formulas[page.title], blanks, name)
        sheets.append((page.title, rows))
    return sheets


def _is_unsaved(cell: Any) -> bool:
    return cell.value is None and cell.data_type != "str"  # "str" is a formula that gave ""


def _refuse_unsaved(page: Any, blanks: set[tuple[int, int]], name: str) -> None:
    page.reset_dimensions()
    for number, row in enumerate(page.iter_rows(), 1):
        for index, cell in enumerate(row):
            if cell.data_type == "f" and (number, index) in blanks:
                raise InputError(
                    f"{name}, sheet {quoted(page.title)}, cell {cell.coordinate}: the formula has "
                    "no saved value; open the workbook in a spreadsheet program and save it"
                )


def _shown(cell: Any) -> Cell:
    value = as_cell(cell.value)
    # A quoted or escaped % in a format is only a label, and does not scale the number.
    if isinstance(value, float) and "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format or ""):
        digits = f"{100 * value:.15g}"
        return digits + ("0 %" if re.search(r"\.\d{3}$", digits) else " %")  # never "1.125 %"
    return value

"""The saved values of an XLSX workbook. No formula is evaluated and no link is followed."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from datetime import datetime, time
from typing import Any

from coilworks.errors import InputError
from coilworks.files.cells import as_cell
from coilworks.files.limits import CELLS, MAX_CELLS, SHEET, TITLE_LINES, Limit, Size
from coilworks.files.numbers import Cell
from coilworks.units import quoted

MAX_UNPACKED_BYTES = 100 * 2**20
_MERGED = re.compile(rb"mergeCell ref=.([A-Z]{1,3})(\d+):[A-Z]+(\d+)")
_NUMBER = re.compile(rb'c r="\w+"(?: s="\d+")?(?: t="n")?(?: s="\d+")?>')  # a cell of no other type

SheetRows = list[tuple[int, list[Cell]]]


def read_sheets(
    content: bytes, name: str, sheet: str | None, size: Size
) -> list[tuple[str, SheetRows]]:
    """The place for messages and the numbered rows of the named sheet, or of every visible one."""
    try:
        _inspect(content, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl reports styles and extensions it drops
            return _read(content, name, sheet, size)
    except InputError:
        raise
    except Exception as error:  # a damaged archive can raise nearly anything in zip or XML code
        raise InputError(
            f"{name} is damaged or is not an .xlsx workbook ({type(error).__name__}); "
            "open it and save as .xlsx or as CSV"
        ) from None


def _inspect(content: bytes, name: str) -> None:
    """Check the limits of the whole workbook before any XML is parsed."""
    cells = 0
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
    Limit(MAX_CELLS, CELLS.words).check(cells, name)


def _read(content: bytes, name: str, sheet: str | None, size: Size) -> list[tuple[str, SheetRows]]:
    import openpyxl

    def load(values: bool) -> Any:
        stream = io.BytesIO(content)
        return openpyxl.load_workbook(stream, read_only=True, data_only=values, keep_links=False)

    chosen = _chosen_sheets(content, name, sheet)
    places = {title: f"{name}, sheet {quoted(title)}" for title in chosen}
    for title, xml in chosen.items():
        _check_size(xml, places[title], size)
    book = load(values=True)
    sheets, cells = [], 0
    for title, xml in chosen.items():
        rows: SheetRows = []
        blanks = set()
        has_formulas = re.search(rb"[<:]f[ >/]", xml)
        page = book[title]
        page.reset_dimensions()  # the declared size is often wrong
        for number, row in enumerate(page.iter_rows(), 1):
            if row:
                SHEET.check(number - 1, len(row), places[title])
                CELLS.check(cells := cells + len(row), name)
                rows.append((number, [_shown(cell) for cell in row]))
                if has_formulas:
                    blanks |= {(number, i) for i, cell in enumerate(row) if _is_unsaved(cell)}
        if blanks:
            _refuse_unsaved(load(values=False)[title], blanks, name)
        _fill_merged(rows, xml)
        sheets.append((places[title], rows))
    return sheets


def _chosen_sheets(content: bytes, name: str, sheet: str | None) -> dict[str, bytes]:
    """Their XML by title. Loading the workbook would parse all of its text first."""
    from openpyxl.reader.excel import ExcelReader

    reader: Any = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    pages = [each for each in reader.parser.find_sheets() if "chartsheet" not in each[1].Type]
    if sheet is None:
        chosen = [(page, link) for page, link in pages if page.state == "visible"]
    else:
        chosen = [(page, link) for page, link in pages if page.name.lower() == sheet.lower()]
        if not chosen:
            titles = ", ".join(quoted(page.name) for page, _ in pages)
            raise InputError(f"{name} has no sheet {quoted(sheet)}; choose from {titles}")
    return {page.name: reader.archive.read(link.target) for page, link in chosen}


def _check_size(xml: bytes, place: str, size: Size) -> None:
    """Count in the XML itself, which is fifty times as quick as parsing it."""
    root = re.search(rb"<(\w+:|)worksheet", xml)
    row_end, value, text = (
        b"</%b%b>" % (root[1] if root else b"", x) for x in (b"row", b"v", b"is")
    )
    rows = [row for row in xml.split(row_end) if value in row or text in row]
    wide = (row for row in rows if len(row) > size.columns.most)
    size.columns.check(max((r.count(value) + r.count(text) for r in wide), default=0), place)
    size.rows.check(len(rows) - sum(not _NUMBER.search(r) for r in rows[:TITLE_LINES]), place)


def _fill_merged(rows: SheetRows, xml: bytes) -> None:
    """A cell that is merged down several rows holds for each, but is saved only in the first."""
    from openpyxl.utils import column_index_from_string

    numbers = [number for number, _ in rows]
    for letters, top, bottom in set(_MERGED.findall(xml)):
        index = column_index_from_string(letters.decode()) - 1
        span = rows[bisect_left(numbers, int(top)) : bisect_right(numbers, int(bottom))]
        if not span or span[0][0] != int(top) or index >= len(span[0][1]):
            continue
        for _, cells in span[1:]:
            if any(cell != "" for cell in cells):
                cells += [""] * (index + 1 - len(cells))
                cells[index] = span[0][1][index]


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
    """The value, but for what a format shows to be a percentage, a code or a bare date."""
    if cell.value is None:
        return ""
    value = as_cell(cell.value)
    # Quoted or escaped text in a format is only a label: such a % does not scale the number.
    form = re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format or "")
    if isinstance(value, float) and "%" in form:
        digits = f"{100 * value:.15g}"
        return digits + ("0 %" if re.search(r"\.\d{3}$", digits) else " %")  # never "1.125 %"
    if isinstance(value, float) and re.fullmatch("00+", form) and value.is_integer():
        return f"{value:0{len(form)}.0f}"
    if isinstance(cell.value, datetime) and "h" not in form.lower() and cell.value.time() == time():
        return cell.value.date().isoformat()
    return value

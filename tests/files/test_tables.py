import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coilworks.errors import InputError
from coilworks.files import workbook
from coilworks.files.limits import Limit, Size
from coilworks.files.matrix import read_matrix
from coilworks.files.numbers import to_number
from coilworks.files.tables import read_table

ROWS = [{"air.dry_bulb": "26.7 degC", "flow": 1200.0}, {"air.dry_bulb": "-5 degC"}]
MATRIX = [[0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0], [1, 0, 0, 0]]


@pytest.fixture
def file(tmp_path):
    def write(content, formats=()):
        path = tmp_path / "file"
        if isinstance(content, str):
            path.write_bytes(content.encode())
            return path
        book = openpyxl.Workbook()
        book.active.append(["Notes, on a sheet of their own"])
        sheet = book.create_sheet("data")
        for row in content:
            sheet.append(row)
        for cell, number_format in dict(formats).items():
            sheet[cell].number_format = number_format
        book.save(path)
        return path

    return write


def values(source):
    return [row.values for row in read_table(source)]


@pytest.mark.parametrize(
    "content",
    [
        "air.dry_bulb [degC],flow\n26.7,1200\n-5,\n",
        "air.dry_bulb [degC];flow\n26,7;1.200\n-5;\n",
        'air.dry_bulb [degC],flow\n26.7,"1,200" \n\u22125,\n',
        "sep=|\nAir.Dry_Bulb (degC) | FLOW\n26.7 | 1\u00a0200\n-5 |\n",
        "Tests, May (a)\n\n\tair.dry_bulb\tflow\t\n\t[degC]\t-\t\n\t26,7\t1,2E3\t\n\n\t-5\t\t\n",
        "Year;2024\nair.dry bulb;;flow\ndegC;;\n26,7;;1200\n;;\n-5;;\n",
        ",air.dry_bulb,flow\n0,26.7 degC,1200\n1,-5 degC,\n",
        [["Title"], [], [None, "air.dry_bulb [degC]", "flow"], [None, " 26,7", 1200], [None, -5]],
    ],
)
def test_everyday_tables_give_the_same_rows(file, content):
    assert values(file(content)) == ROWS


def test_rows_know_their_lines_and_columns_their_headers(file):
    table = read_table(file('Title\n\nName,U (W/(m2 K))\n"two\nlines",3/8\nb,5 kW/m2K\n'))
    assert table.columns[1] == ("u", "W/(m2 K)", "U (W/(m2 K))")
    assert [(row.line, row.values["u"]) for row in table] == [(4, "3/8 W/(m2 K)"), (6, "5 kW/m2K")]


def test_one_column(file):
    assert values(file("speed [Hz]\n26,7\n30\n")) == [{"speed": "26.7 Hz"}, {"speed": "30 Hz"}]
    assert values(file("fluid.name\nwater\nR32\n"))[0] == {"fluid.name": "water"}


def test_the_file_settles_a_number_with_its_own_unit(file):
    assert values(file("a;b\n0,5;1.200 cfm\n")) == [{"a": 0.5, "b": "1200 cfm"}]
    assert values(file("a,b\n1,1.200\n")) == [{"a": 1, "b": 1.2}]


def test_tables_from_python():
    records = [{"air.dry_bulb [degC]": 26.7, "flow": 1200}, {"air.dry_bulb [degC]": -5}]
    assert values(records) == values(pd.DataFrame(records)) == ROWS


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(-1e9, 1e9), st.sampled_from([",.3f", ".3f", ",.0f", ".3e"]))
def test_numbers_in_either_convention(number, style):
    text = format(number, style)
    expected = float(text.replace(",", ""))
    assert to_number(text, ".") == expected
    assert to_number(text.translate(str.maketrans(",.", ".,")), ",") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1;1,200\n", "row 2, column 2: '1,200' is ambiguous.*write 1200 or 1.2"),
        ("a;b\n1;1.200\n", "ambiguous"),
        ("a;b\n4.2a;1,200\n", "ambiguous"),
        ("a;b;c\n0.5;0,5;1.200\n", "ambiguous"),
        ('a,b\n1,"1,200 m3/h"\n', "ambiguous"),
        ("a [m],A [mm]\n1,2\n", "same key"),
        ("a,b\n1,2\n26,7,3\n", "row 3, column 3.*no header"),
        ("a,b,c\n1,2,3\n1,2\n", "row 3 has 2 cells"),
        ("1,2\n3,4\n", "no header"),
        ("a [degC],b\n5.5-,1\n", "row 2, column 1.*write -5.5"),
        ("a,b\n", "no rows"),
        ("\n", "empty"),
        ('a,b\n1,"2\n3,4\n', "row 2.*quote"),
        ("a [m],b\nmm,\n1,2\n", "contradicts"),
        ("a,b\nx,1\ny,2\nTotal,3\n", "summary"),
        ("a,b\nx,1\ny,2\nAvg,1.5\nMax,2\n", "row 4.*summary"),
        ([["a", "b"], [1, "=A2*2"]], "B2: the formula has no saved value"),
    ],
)
def test_doubtful_tables_are_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        read_table(file(content))


def keyed(source, **options):
    return read_table(source, reads=lambda column: column.key in ("a.t", "a.v"), **options)


@pytest.mark.parametrize(
    ("content", "header", "label"),
    [
        ("Date;Time,a.t\n3/2/24;08:15,26.7\n", "Date;Time", "3/2/24;08:15"),
        ("Day, hour, min;a.t\n3, 8, 15;26,7\n", "Day, hour, min", "3, 8, 15"),
        ("a.t,x|y\n26.7,1|2|3\n", "x|y", "1|2|3"),
        ("x\ty,a.t\n1\t2,26.7\n", "x\ty", "1\t2"),
        ("a.t|x;y\n26,7|1;2, 3\n", "x;y", "1;2, 3"),
        pytest.param("Set: a, b\n" * 80 + "2024;a.t\nx;26,7\n", "2024", "x", id="preamble"),
        ("# a.t,Time (UTC)\n26.7,08:15\n", "Time (UTC)", "08:15"),
        ('"TOA5","x"\n"At","a.t"\n"TS","[-]"\n"","Avg"\n"noon",26.7\n', "At", "noon"),
        ("no,a.t,a.v\n# 3,26.7,\n", "no", "# 3"),
    ],
)
def test_known_headers_settle_the_separator_and_the_header(file, content, header, label):
    table = keyed(file(content))
    assert (values(table), table.labels[header].texts) == ([{"a.t": 26.7}], [label])


@pytest.mark.parametrize("content", ["a.t;a.v\n26.7,3 m\n", "a.t,a.v\n26,7;3\n", "a.t,a.v\n26;3\n"])
def test_a_doubtful_split_names_the_separator(file, content):
    with pytest.raises(InputError, match=r"separator was taken to be.*sep="):
        keyed(file(content))


@pytest.mark.parametrize(
    ("header", "typed", "numbers"),
    [
        ("Run (id)", ["007", "8"], None),
        ("tag", ["1,200", "1.200", "1e5", "1e999"], None),
        ("clause", ["1.1", "1.10"], None),
        ("note", ["two  spaces", "\uff21"], None),
        ("stamp", ["20240203081500123456", "1"], None),
        ("Load [kW]", ["1,200", "3"], None),
        ("GPM", ["20", "20.5", "NaN"], [20, 20.5, "NaN"]),
        ("EWT [degF]", ["42.50", "43"], [42.5, 43]),
    ],
)
def test_labels_are_as_typed_and_numbers_only_where_plain(file, header, typed, numbers):
    labels = keyed(file(f"{header};a.t\n" + "".join(f"{x};1\n" for x in typed))).labels[header]
    assert (labels.texts, labels.values) == (typed, numbers or typed)


def test_only_measurements_show_the_decimal_mark(file):
    assert values(keyed(file('tag,a.v\n"1,5",1.200\n'))) == [{"a.v": 1.2}]
    assert values(keyed(file("tag;a.t;a.v\n4.2;0,5;1.200\n")))[0]["a.v"] == 1200
    assert values(keyed(file("EWT [degF];a.v\n42,5;1.200\n"))) == [{"a.v": 1200}]
    with pytest.raises(InputError, match="ambiguous"):
        keyed(file("tag;a.v\n4.2;1.200\n"))


def test_repeated_labels_are_all_kept(file):
    table = keyed(file("T (UTC),T (local),x,x,x 2,a.t\na,b,c,d,e,1\n"))
    found = {header: each.texts[0] for header, each in table.labels.items()}
    assert found == {"T (UTC)": "a", "T (local)": "b", "x": "c", "x 3": "d", "x 2": "e"}


def test_a_missed_value_in_the_first_row_is_not_a_unit(file):
    assert values(file("a\nN/A\n2\n")) == [{"a": "N/A"}, {"a": 2}]
    assert values(file("a [m]\n-\n2\n")) == [{"a": "-"}, {"a": "2 m"}]


def test_a_sheet_gives_what_it_shows(file):
    path = file([["run", "day", "a.t"], [7, date(2024, 2, 3), 26], [8], [9]], {"A2": "000"})
    book = openpyxl.load_workbook(path.open("rb"))
    book["data"].merge_cells("C2:C3")
    book.save(path)
    table = keyed(path)
    assert values(table) == [{"a.t": 26}, {"a.t": 26}, {}]
    assert [each.texts[0] for each in table.labels.values()] == ["007", "2024-02-03"]


@pytest.mark.parametrize("kind", ["csv", "quoted", "xlsx", "records", "frame"])
def test_rows_and_columns_are_counted_before_any_cell_is_read(file, monkeypatch, kind):
    rows = [["Title"], ["a.t", "b", "c"], *[[1, "x", 2]] * 4]
    records = [dict(zip(rows[1], row, strict=True)) for row in rows[2:]]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    contents = {"csv": text, "quoted": text.replace("x", '"x\ny"'), "xlsx": rows}
    source = file(contents[kind]) if kind in contents else records
    source = pd.DataFrame(records) if kind == "frame" else source
    assert len(keyed(source, size=Size(Limit(4, ""), Limit(3, "")))) == 4
    monkeypatch.delattr("coilworks.files.grid.tidy")
    monkeypatch.delattr(openpyxl, "load_workbook")
    for size in (Size(rows=Limit(3, "few")), Size(columns=Limit(2, "few"))):
        with pytest.raises(InputError, match="over the limit of few"):
            keyed(source, size=size)


def test_percent_formats(file):
    path = file(
        [["a [%]", "b", "c [%]"], [0.51, 0.01125, 51]], {"A2": "0%", "B2": "0%", "C2": '0"%"'}
    )
    assert values(path) == [{"a": "51 %", "b": "1.1250 %", "c": "51 %"}]


def test_saved_value_of_a_formula_is_used(file, tmp_path):
    saved = tmp_path / "saved.xlsx"
    with zipfile.ZipFile(file([["a"], ["=1+1"]])) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            xml = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, xml.replace(b"<v></v>", b"<v>7</v>"))
    assert values(saved) == [{"a": 7}]


@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_UNPACKED_BYTES"])
def test_workbook_limits_come_before_parsing(file, monkeypatch, limit):
    path = file([["a", "b"], [1, 2]])
    monkeypatch.setattr(workbook, limit, 3)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match="over the limit"):
        read_table(path)


@pytest.mark.parametrize("content", [b"\xd0\xcf\x11\xe0\xa1\xb1", b"PK\x03\x04 cut short"])
def test_old_and_damaged_workbooks(tmp_path, content):
    (tmp_path / "a.xls").write_bytes(content)
    with pytest.raises(InputError, match=r"save as \.xlsx"):
        read_table(tmp_path / "a.xls")


@pytest.mark.parametrize(
    "content",
    [
        "0,1,0,0\n0,0,0,1\n0,0,0,0\n1,0,0,0\n",
        "J(I,K)\n\n0;1,0;0;0;\n0;0;0;1;\n;;;;\n0;0;0;0;\n1;0;0;0;\n",
        "0 1 0 0\n0 0 0 1\n0 0 0 0\n1 0 0 0\n",
        ",1,,\n,,,1\n,,,\n1,,,\n",
        "I/K,1,2,3,4\n1,,1,,\n2,,,,1\n3,,,,\n4,1,,,\n",
        ",0,1,2,3\n0,0,1,0,0\n1,0,0,0,1\n2,0,0,0,0\n3,1,0,0,0\n",
        "1,2,3,4\n0,1,0,0\n0,0,0,1\n0,0,0,0\n1,0,0,0\n",
        "1,0,1,0,0\n2,0,0,0,1\n3,0,0,0,0\n4,1,0,0,0\n",
        "Coil,7\n,out,1,2,3\nout,,1,,\n1,,,,1\n2,,,,\n3,1,,,\n",
        ",out,t1,t2,t3\nout,0,1,0,0\nt1,0,0,0,1\nt2,0,0,0,0\nt3,1,0,0,0\n",
        [["Title"], [], [None, None, 1], [None, None, None, None, "1"], [], [None, 1]],
    ],
)
def test_everyday_matrices(file, content):
    assert read_matrix(file(content)) == MATRIX


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1,0\n1,0,0\n", "square"),
        ("0,1,0\n0,1\n1,0,0\n", "row 2 is short"),
        ("0,1\n1,x\n", "row 2, column 2"),
        ("0,1\n0.5,0\n", "whole number"),
        (",a,b,c\na,0,1,0\nc,1,0,0\nb,0,0,1\n", "same order"),
        ("0,1,0\n0;0;1\n1,0,0\n", "separator"),
        pytest.param("0,1\n" * 1500, "over the limit", id="long"),
        ("only words\n", "no matrix"),
    ],
)
def test_doubtful_matrices_are_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        read_matrix(file(content))

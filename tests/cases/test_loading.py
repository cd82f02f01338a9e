import re
from pathlib import Path

import openpyxl
import pytest

import coilworks as cw
from coilworks.cases.examples import example_descriptions, example_path
from coilworks.cases.loading import read_case_table

NINE_TUBES = cw.example_case("nine_tubes")
MATRIX = NINE_TUBES.coil.circuiting.matrix
TEXT = example_path("nine_tubes").read_text()
MAP_KEYS = {
    "columns": ["mass_flow", "power"],
    "mass_flow_unit": "kg/h",
    "power_unit": "W",
    "temperature_unit": "degC",
    "term_order": "ahri",
    "rated_superheat": "10 K",
}


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("job/data").mkdir(parents=True)
    Path("job/data/circuit.csv").write_text("\n".join(";".join(map(str, row)) for row in MATRIX))
    Path("job/map.csv").write_text("200,1500\n" + "0,0\n" * 9)


def written(text):
    Path("job/case.toml").write_text(text)
    return "job/case.toml"


def naming(matrix):
    return written(re.sub(r"(?s)matrix = \[.*?\n\]", lambda _: f"matrix = {matrix}", TEXT))


@pytest.mark.parametrize("name", example_descriptions())
def test_bundled_cases_are_described_and_survive_saving(name):
    assert example_path(name).read_text("utf-8").startswith("# ")
    case = cw.example_case(name)
    cw.save_case(case, "saved.toml")
    assert cw.load_case("saved.toml") == case.with_values({"format": 1})


@pytest.mark.parametrize(
    "name", ['"data/circuit.csv"', r"'Data\Circuit.CSV'", '{file = "data/circuit.csv"}']
)
def test_a_matrix_is_found_beside_the_case(name):
    assert cw.load_case(naming(name)) == NINE_TUBES
    assert read_case_table("job/case.toml")[1][1].samefile("job/data/circuit.csv")


def test_a_sheet_can_be_chosen():
    book = openpyxl.Workbook()
    book.active.append([1, 2, 3])
    sheet = book.create_sheet("J")
    for row in MATRIX:
        sheet.append(row)
    book.save("job/book.xlsx")
    assert cw.load_case(naming('{file = "book.xlsx", sheet = "J"}')) == NINE_TUBES


def test_a_changed_file_is_found_in_the_working_folder_and_the_old_one_is_not_read():
    case = naming('"lost.csv"')
    with pytest.raises(cw.InputError, match=r"coil.circuiting.matrix: job.lost.csv: no such file"):
        cw.load_case(case)
    assert cw.load_case(case, {"coil.circuiting.matrix": "job/data/circuit.csv"}) == NINE_TUBES
    assert cw.load_case(case, {"coil.circuiting.circuits": 3}).coil.circuits.entries == [7, 8, 9]


def test_files_are_read_at_any_depth_of_a_system():
    case = written(
        'compressor.map = "map.csv"\nevaporator.coil.circuiting.matrix = "data/circuit.csv"'
    )
    table, files = read_case_table(case, {f"compressor.map.{k}": v for k, v in MAP_KEYS.items()})
    assert table["evaporator"]["coil"]["circuiting"]["matrix"] == [list(row) for row in MATRIX]
    assert cw.CompressorMap(**table["compressor"]["map"]).power(280.0, 320.0) == 1500
    assert [file.name for file in files] == ["case.toml", "map.csv", "circuit.csv"]


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ('""', "give the name of a file"),
        ("{file = 3}", "give the name of a file"),
        ('"data"', "is a folder"),
        ('{file = "data/circuit.csv", shet = "J"}', "did you mean 'sheet'"),
        (r'"a\u0000b"', "cannot be read"),
    ],
)
def test_a_badly_named_file(matrix, cause):
    with pytest.raises(cw.InputError, match=cause):
        cw.load_case(naming(matrix))


@pytest.mark.parametrize("version", ["2", '"2"', "2.0"])
def test_a_newer_format_is_the_only_complaint(version):
    case = written(f'Format = {version}\nnew = 1\ncoil.circuiting.matrix = "lost.csv"')
    with pytest.raises(cw.InputError, match=r"^format = 2: [^\n]*upgrade coilworks$"):
        cw.load_case(case)


def test_full_width_letters_spell_a_choice():
    full_width = "".join(chr(ord(letter) + 0xFEE0) for letter in "plain")
    assert cw.example_case("nine_tubes", {"coil.fins.type": full_width}) == NINE_TUBES


def test_study_tables_are_kept_in_the_table_and_left_out_of_the_case():
    case = written(TEXT + '[size]\nheat_rate = "3 kW"\n')
    assert cw.load_case(case) == NINE_TUBES
    assert read_case_table(case, {"size.heat_rate": 5})[0]["size"] == {"heat_rate": 5}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing\n", "is empty"),
        ('{"case": "a", "status": "ok"}', "use --save"),
        (TEXT + "[optimise]\nx = 1", "did you mean 'optimize'"),
        (TEXT + "#" * 2**20 * 10, "limit of 10 MB"),
    ],
    ids=["empty", "output", "misspelt study", "large"],
)
def test_files_that_are_not_cases(text, cause):
    with pytest.raises(cw.InputError, match=cause):
        cw.load_case(written(text))


def test_a_case_is_never_saved_over_an_input():
    with pytest.raises(cw.InputError, match="it is the input"):
        cw.save_case(NINE_TUBES, "job/map.csv", inputs=["job/../job/map.csv"])

import csv
import os
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest

from coilworks.errors import InputError
from coilworks.files.output import check_writable, write_atomic, write_table, write_toml
from coilworks.files.tables import read_table

ROWS = [{"=name": "=1+1", "heat": -2.5, "count": np.int64(3), "note": "a\x00b;@c", "gap": np.nan}]


def test_interrupted_write_keeps_the_old_file(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    path = tmp_path / "out.txt"
    write_atomic(path, "old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomic(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_permissions_are_those_of_an_ordinary_file(tmp_path):
    (tmp_path / "plain").write_text("")
    write_atomic(tmp_path / "atomic", b"")
    assert (tmp_path / "atomic").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_an_input_is_never_overwritten(tmp_path):
    case = tmp_path / "case.toml"
    case.write_text("kept")
    (tmp_path / "soft").symlink_to(case)
    (tmp_path / "hard").hardlink_to(case)
    for name in ("case.toml", "soft", "hard", f"../{tmp_path.name}/case.toml"):
        with pytest.raises(InputError, match="it is the input"):
            write_atomic(tmp_path / name, "lost", inputs=[case])
    assert case.read_text() == "kept"


@pytest.mark.parametrize("name", [".", "absent/out.csv", "x" * 300])
def test_unwritable_places(tmp_path, name):
    with pytest.raises(InputError, match="cannot write"):
        check_writable(tmp_path / name)


def test_csv_keeps_text_as_text(tmp_path):
    write_table(tmp_path / "out.csv", ROWS)
    header, row = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert (header[0], row) == ("'=name", ["'=1+1", "-2.5", "3", "ab;'@c", ""])
    assert read_table(tmp_path / "out.csv").rows[0].values["=name"] == "=1+1"


def test_harmless_signs_get_no_apostrophe(tmp_path):
    typed = ["-", "--", "-0,5", "a;-5", "-1+cmd"]
    write_table(tmp_path / "out.csv", [dict(enumerate(typed))])
    row = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))[1]
    assert row == [*typed[:-1], "'-1+cmd"]


def test_a_table_wider_than_a_sheet_is_not_written(tmp_path):
    with pytest.raises(InputError, match="16,384 columns"):
        write_table(tmp_path / "out.xlsx", [dict.fromkeys(range(16_385), 1)])


def test_xlsx_keeps_text_as_text(tmp_path):
    write_table(tmp_path / "out.xlsx", pd.DataFrame(ROWS))
    header, row = openpyxl.load_workbook(tmp_path / "out.xlsx").active.rows
    assert [cell.value for cell in row] == ["=1+1", -2.5, 3, "ab;@c", None]
    assert header[0].data_type == row[0].data_type == "s"


def test_toml_loads_again_with_a_line_for_each_list(tmp_path):
    table = {"coil": {"name": 'a "b"\n', "paths": [list(range(20))] * 3, "range": ["1 m", 2.5]}}
    write_toml(tmp_path / "case.toml", table | {"absent": None})
    text = (tmp_path / "case.toml").read_text()
    assert tomllib.loads(text) == table
    assert text.count(str(list(range(20)))) == 3

import tomllib
from pathlib import Path

import pytest

from coilworks.cases.examples import example_path

CASE = "size_chilled_water", "--set", "coil.segments=1"


def test_the_written_case_rates_as_the_sizing_said(run):
    sized = run("size", *CASE, "--json", "-o", "sized.toml")
    assert sized.code == 0, sized.err
    (found,), (rated,) = sized.records, run("rate", "sized.toml", "--json").records
    assert rated["heat_rate_W"] == pytest.approx(found["rating"]["heat_rate_W"], rel=1e-6)
    assert rated["air_out"]["dry_bulb_K"] <= (55 + 459.67) / 1.8
    assert found["height_m"] <= 30 * 0.0254
    assert found["sized_case"]["coil"]["rows"] == found["rows"]


def test_with_no_path_the_case_is_printed(run):
    summary, alone = run("size", *CASE, "--units", "ip"), run("size", *CASE, "-o", "-")
    assert "Btu/h" in summary.out
    assert summary.out.endswith(alone.out)
    assert tomllib.loads(alone.out)["fluid"]["name"] == "water"


def test_exit_codes_and_an_input_that_is_never_replaced(run):
    text = example_path("size_chilled_water").read_text()
    Path("duty.toml").write_text(text)
    assert run("size", "duty.toml", "-o", "duty.toml").code == 2
    assert Path("duty.toml").read_text() == text
    assert run("size", "coil.toml").code == 2
    impossible = run("size", "duty.toml", "--set", "size.load=500 kW", "-o", "sized.toml", "--json")
    assert (impossible.code, impossible.records[0]["status"]) == (3, "unsolved")
    assert not Path("sized.toml").exists()

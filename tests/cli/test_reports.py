import re
from pathlib import Path

import pytest

from coilworks.cli.outputs import by_name
from coilworks.reports import style


@pytest.fixture
def figures(monkeypatch):
    """The figures of a report, which are kept here and not rendered."""
    kept = []
    monkeypatch.setattr(style, "rendered", lambda figure, *_, **__: kept.append(figure) or b"")
    return kept


def text_of(path):
    return " ".join(re.sub("<[^>]*>", " ", Path(path).read_text("utf-8")).split())


def test_several_cases_are_named_by_their_files(run, figures):
    Path("other.toml").write_text(Path("coil.toml").read_text("utf-8"), "utf-8")
    cases = Path("coil.toml").resolve(), "other.toml"
    assert run("rate", *cases, "--set", "title=Cooler", "--report", "r.html").code == 0
    text = text_of("r.html")
    assert "1. coil.toml: Cooler" in text and "2. other.toml: Cooler" in text
    assert str(Path.cwd()) not in text


def test_a_folder_is_named_only_to_tell_cases_apart():
    names = "/home/a/coil.toml", "b/coil.toml", "b/unit.toml"
    assert list(by_name((name, 0) for name in names)) == ["a/coil.toml", "b/coil.toml", "unit.toml"]


def test_a_grid_is_drawn_as_curves(run, figures):
    grid = "--grid", "air.face_velocity [m/s]=1,2", "--grid", "air.dry_bulb [degC]=18,12,15"
    done = run("sweep", "coil.toml", *grid, "--json", "--workers", "1", "--report", "r.html")
    heat = [each["heat_rate_W"] / 1000 for each in done.records]
    axes = figures[0].axes[0]
    assert (done.code, axes.get_xlabel(), len(axes.lines)) == (0, "air.dry_bulb [degC]", 2)
    assert list(axes.lines[1].get_xdata()) == [12, 15, 18]
    assert axes.lines[1].get_ydata() == pytest.approx([heat[4], heat[5], heat[3]])
    assert f"4 2 18 {heat[3]:.3f}" in text_of("r.html")


def test_a_sweep_reports_its_failed_points_and_spares_its_table(run, figures):
    Path("p.txt").write_text(table := "name,fluid.quality\n<b>x</b>,0.2\ny,-1\n")
    assert run("sweep", "coil.toml", "p.txt", "--report", "p.txt").code == 2
    assert Path("p.txt").read_text() == table
    assert run("sweep", "coil.toml", "p.txt", "--workers", "1", "--report", "r.html").code == 2
    text = text_of("r.html")
    assert "1 of 2 are solved" in text and "Point 2: fluid.quality" in text
    assert "&lt;b&gt;x&lt;/b&gt; 0.2 ok" in text


def test_a_calibration_is_reported(run, figures):
    Path("m.csv").write_text("air.face_velocity,air_pressure_drop\n1.5,22\n2,35\n")
    options = "--fit", "air_pressure_drop_factor", "--report", "r.html"
    assert run("calibrate", "coil.toml", "m.csv", *options).code == 0
    assert "Errors on the fitted points" in text_of("r.html")

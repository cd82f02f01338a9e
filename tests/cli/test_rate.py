import io
import os
import re
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas
import pytest

import coilworks as cw

IMPOSSIBLE = 'mass_flow = "0.02 kg/s"', 'outlet_superheat = "60 K"'  # hotter than the air


def edited(name, old, new):
    text = Path("coil.toml").read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8")
    return name


def test_json_has_the_keys_of_the_contract_and_balances(run):
    done = run("rate", "coil.toml", "--json")
    (record,) = done.records
    assert done.code == 0
    assert list(record)[:5] == ["case", "status", "error", "warnings", "solver"]
    assert (record["case"], record["status"], record["error"]) == ("coil.toml", "ok", None)
    assert {"iterations", "residual", "unknowns", "build_s", "solve_s"} <= set(record["solver"])
    rise = record["fluid_out"]["enthalpy_J_kg"] - record["fluid_in"]["enthalpy_J_kg"]
    assert record["heat_rate_W"] == pytest.approx(0.02 * rise, rel=1e-6)
    assert record["fluid_out"]["superheat_K"] is None


def test_summary_in_both_unit_systems(run):
    def heat(units):
        line = run("rate", "nine_tubes", "--units", units).out.splitlines()[0]
        return float(line.split()[-2]), line.split()[-1]

    (kilowatts, si), (btu, ip) = heat("si"), heat("IP")
    assert (si, ip) == ("kW", "Btu/h")
    assert btu == pytest.approx(kilowatts * 3412.14, rel=1e-3)


def test_the_stated_datum_leads_to_the_enthalpy_of_an_inch_pound_chart(run):
    psychrolib = pytest.importorskip("psychrolib")
    text = run("rate", "nine_tubes", "--units", "ip").out
    shown, _, _, _, offset = map(float, re.findall(r"(\S+) Btu/lb", text))
    grains = float(re.findall(r"(\S+) gr/lb", text)[0])
    before = psychrolib.GetUnitSystem()
    psychrolib.SetUnitSystem(psychrolib.IP)
    chart = psychrolib.GetMoistAirEnthalpy(59, grains / 7000)
    psychrolib.SetUnitSystem(before or psychrolib.SI)
    assert shown + offset == pytest.approx(chart, abs=0.04)


def test_all_cases_are_tried_and_the_highest_code_returned(run):
    unsolved = edited("unsolved.toml", *IMPOSSIBLE)
    invalid = edited("invalid.toml", "rows = 3", "rowz = 3")
    done = run("rate", invalid, unsolved, "missing.toml", "coil.toml", "--json")
    assert done.code == 3
    assert [each["status"] for each in done.records] == ["invalid", "unsolved", "invalid", "ok"]
    assert "did you mean 'rows'" in done.records[0]["error"]
    assert all(each["error"] in done.err for each in done.records[:3])
    assert run("rate", invalid, "coil.toml").code == 2


def test_set_replaces_an_alternative(run):
    settings = "--set", "air.dry_bulb=30 degC", "--set", 'air.wet_bulb="68 degF"'
    (record,) = run("rate", "coil.toml", *settings, "--json").records
    assert record["air_in"]["dry_bulb_K"] == pytest.approx(303.15)
    assert record["air_in"]["wet_bulb_K"] == pytest.approx(293.15, abs=1e-3)


def test_a_warning_from_loading_is_in_the_json_and_never_in_the_summary(run):
    branch = "--set", "coil.circuiting.paths=[[4,3,2,1],[2,1]]"
    (record,) = run("rate", "coil.toml", *branch, "--json", "--save", "saved.json").records
    assert sum("midway" in each for each in record["warnings"]) == 1
    with pytest.warns(cw.CoilworksWarning, match="midway"):
        assert cw.load_result("saved.json").warnings == record["warnings"]
    cold = run("rate", "coil.toml", "--set", "fluid.dew_temperature=-15 C")
    assert "Frost" in cold.err
    assert "Warning" not in cold.out


def test_standard_input(run, monkeypatch):
    content = Path("coil.toml").read_text().encode("utf-16")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    piped, named = run("rate", "-", "coil.toml", "--json").records
    assert piped["heat_rate_W"] == pytest.approx(named["heat_rate_W"])


def test_a_file_comes_before_a_bundled_case_and_a_missing_copy_is_an_error(run):
    edited("nine_tubes", "rows = 3", "rows = 0")
    assert run("rate", "nine_tubes").code == 2
    missing = run("rate", "co2_cooler.toml")
    assert missing.code == 2
    assert "bundled case 'co2_cooler'" in missing.err


def test_a_saved_result_is_a_case(run):
    changed = "--set", "fluid.quality=0.3"
    (first,) = run("rate", "coil.toml", *changed, "--save", "saved.json", "--json").records
    (again,) = run("rate", "saved.json", "--json").records
    assert again["fluid_in"]["quality"] == pytest.approx(0.3)
    assert again["heat_rate_W"] == pytest.approx(first["heat_rate_W"])
    assert cw.load_result("saved.json").heat_rate == first["heat_rate_W"]


@pytest.mark.parametrize(
    ("name", "by", "lines"), [("t.csv", "segment", 45), ("t.xlsx", "tube", 9), ("t.csv", "row", 3)]
)
def test_tables_add_up_to_the_heat_rate(run, name, by, lines):
    (record,) = run("rate", "coil.toml", "--table", name, "--by", by, "--json").records
    table = pandas.read_csv(name) if name.endswith("csv") else pandas.read_excel(name)
    assert (len(table), by in table) == (lines, True)
    assert table["heat_rate_W"].sum() == pytest.approx(record["heat_rate_W"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--table", "matrix.csv"], "it is the input"),
        (["--report", "other.case"], "it is the input"),
        (["--report", "nowhere/report.html"], "folder does not exist"),
        (["--report", "forgotten.toml"], ".html"),
        (["--report", "report.pdf"], ".html"),
        (["--save", "x.json", "--report", "forgotten.json"], ".html"),
        (["--report", "x.csv", "--table", "./x.csv"], "two outputs"),
        (["--table", "table.pdf"], ".xlsx"),
        (["--save", "result.json"], "one result"),
    ],
)
def test_outputs_are_refused_before_solving(run, monkeypatch, options, cause):
    monkeypatch.setattr(cw.CoilCase, "rate", lambda *_, **__: pytest.fail("it was solved"))
    Path("matrix.csv").write_text("0,1\n1,0\n")
    Path("other.case").write_text('coil.circuiting.matrix = "matrix.csv"')
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = run("rate", "coil.toml", "other.case", *options, "--json")
    assert done.code == 2
    assert cause in done.records[0]["error"]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("by", ["time", "state"])
def test_a_table_that_the_case_cannot_give_is_refused(run, by):
    done = run("rate", "coil.toml", "--table", "t.csv", "--by", by)
    assert (done.code, done.out) == (2, "")
    assert f"--by {by}" in done.err


def test_a_frost_run_is_saved_and_tabled_by_time(run, monkeypatch):
    frost = ["frost.duration=2 min", "frost.step=1 min", "fluid.dew_temperature=-15 C"]
    options = [f"--set={each}" for each in [*frost, "air.dry_bulb=-5 C", "air.dew_point=-7 C"]]
    options += ["--save", "frost.json", "--table", "t.csv", "--by", "time", "--json"]
    (record,) = run("rate", "coil.toml", *options).records
    loaded, table = cw.load_result("frost.json"), pandas.read_csv("t.csv")
    assert isinstance(loaded, cw.FrostResult)
    assert loaded.to_dict().items() <= record.items()
    assert table["time_s"].iloc[-1] == loaded.history[-1].time == 120
    assert table["frost_mass_kg"].iloc[-1] == pytest.approx(loaded.frost_mass)

    monkeypatch.setattr(cw.CoilCase, "rate", lambda *_, **__: replace(loaded, ending="unsolved"))
    failed = run("rate", "frost.json", "--json")
    assert (failed.code, failed.records[0]["status"]) == (3, "unsolved")
    assert failed.records[0]["history"] == record["history"]


def test_the_report_gets_the_solved_cases_the_units_and_the_inputs(run, monkeypatch):
    calls = []
    writer = SimpleNamespace(write_report=lambda *given, **named: calls.append((*given, named)))
    monkeypatch.setitem(sys.modules, "coilworks.reports.report", writer)
    run("rate", "coil.toml", "missing.toml", "coil.toml", "--report", "r.html", "--units", "ip")
    run("rate", "coil.toml", "--save", "saved.json")
    assert run("report", "saved.json").code == 0
    (results, path, options), (saved, default_path, _) = calls
    assert (list(results), path) == (["coil.toml", "coil.toml (2)"], "r.html")
    assert options["units"] == "ip"
    assert Path("coil.toml") in options["inputs"]
    assert (saved, default_path) == (cw.load_result("saved.json"), "saved.html")


def test_a_system_is_saved_and_tabled_by_coil(run):
    options = "--save", "system.json", "--table", "t.csv", "--by", "row", "--json"
    (record,) = run("rate", "dx_station", *options).records
    loaded = cw.load_result("system.json")
    heat = pandas.read_csv("t.csv").groupby("coil")["heat_rate_W"].sum()
    assert isinstance(loaded, cw.SystemResult)
    assert loaded.to_dict().items() <= record.items()
    assert loaded.case == cw.example_case("dx_station")
    assert heat["evaporator"] == pytest.approx(loaded.cooling_capacity)
    assert heat["condenser"] == pytest.approx(-loaded.heating_capacity)


def test_users_text_stays_text(run):
    case = edited("a\x1b[2J.toml", "format = 1", r'title = "[bold]x[/bold] \u001b[31mred"')
    done = run("rate", case, "missing\x1b]0;x\x07")
    assert "[bold]x[/bold] red" in done.out
    assert "\x1b" not in done.out + done.err


def test_an_unexpected_error_is_short_unless_asked(run, monkeypatch):
    monkeypatch.setattr(cw.CoilCase, "rate", lambda *_, **__: print("stray") or 1 / 0)
    done = run("rate", "coil.toml", "--json")
    assert (done.code, done.records[0]["status"]) == (3, "unsolved")
    assert "ZeroDivisionError" in done.err
    assert "Traceback" not in done.err
    monkeypatch.setenv("COILWORKS_TRACEBACK", "1")
    assert "Traceback" in run("rate", "coil.toml").err


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("fate", ["raised", "disguised", "swallowed"])
def test_ctrl_c_keeps_the_finished_cases(run, monkeypatch, fate):
    real = cw.CoilCase.rate

    def rate(case, **options):
        if not case.title:
            return real(case, **options)
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            if fate == "raised":
                raise
            if fate == "disguised":
                raise SystemError("returned a result with an exception set") from None
        for _ in range(1000):
            time.sleep(0.01)
        return pytest.fail("the solve went on")

    monkeypatch.setattr(cw.CoilCase, "rate", rate)
    second = edited("second.toml", "format = 1", 'title = "interrupted"')
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        done = run("rate", "coil.toml", second, "coil.toml", "--json", "--table", "t.csv")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (done.code, len(done.records)) == (130, 1)
    assert list(pandas.read_csv("t.csv")["case"]) == ["coil.toml"] * 9
    assert "Interrupted" in done.err

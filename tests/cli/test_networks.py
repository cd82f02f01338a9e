import json
from pathlib import Path

import jsonschema
import pandas
import pytest

import coilworks as cw
from benchmarks.network_layouts import BUNDLED
from coilworks.cases.examples import example_path
from coilworks.cases.loading import read_case_file
from coilworks.cases.schema import case_schema


def test_json_has_the_totals_the_components_and_the_states(run):
    (record,) = run("rate", "dehumidifier", "--json", "--set", "compressor.speed=3000 rpm").records
    (coil,) = run("rate", "coil.toml", "--json").records
    parts = record["components"]
    assert record["capacity_W"] == parts["evaporator"]["heat_rate_W"]
    assert record["compressor_power_W"] == record["total_power_W"] == parts["compressor"]["power_W"]
    assert record["cop"] == pytest.approx(record["capacity_W"] / record["compressor_power_W"])
    assert record["charge_kg"] == sum(
        parts[each]["charge_kg"] for each in ("evaporator", "condenser")
    )
    assert parts["compressor"]["speed_rev_s"] == 50
    assert coil.keys() - parts["evaporator"].keys() == {"case", "status", "error"}
    assert [each["name"] for each in record["states"]][:2] == [
        "compressor outlet",
        "condenser outlet",
    ]


def test_files_are_written_and_a_saved_result_is_a_case(run):
    files = "--save", "result.json", "--table", "air.csv", "--by", "air", "--report", "report.html"
    (first,) = run("rate", "chiller", "--json", *files).records
    assert list(pandas.read_csv("air.csv")["name"])[-1] == "fan outlet"
    assert "The components and the state behind each" in Path("report.html").read_text("utf-8")
    assert run("rate", "result.json", "--json").records[0]["cop"] == pytest.approx(first["cop"])
    assert json.loads(json.dumps(cw.load_result("result.json").to_dict())).items() <= first.items()


def test_a_ready_case_prints_as_a_network_that_rates_alike(run):
    printed = run("network", "co2_transcritical", "--set", "compressor.speed=2500 rpm")
    assert 'speed = "2500 rpm"' in printed.out
    Path("network.toml").write_text(printed.out, "utf-8")
    (network,) = run("rate", "network.toml", "--json").records
    ready = cw.example_case("co2_transcritical", {"compressor.speed": "2500 rpm"}).rate(warn=False)
    assert network["cop"] == pytest.approx(ready.cop, rel=1e-8)
    assert run("network", "coil.toml").code == 2


def test_a_sweep_names_its_columns_by_component(run):
    Path("points.csv").write_text("room.wet_bulb [degC],evaporator.superheat [K]\n18,4\n22,8\n")
    assert run("sweep", "dehumidifier", "points.csv", "-o", "out.csv").code == 0
    table = pandas.read_csv("out.csv")
    assert list(table["evaporator.fluid_out.superheat_K"]) == pytest.approx([4, 8])
    assert list(table["room.wet_bulb_K"]) == pytest.approx([291.15, 295.15])


def test_a_map_is_read_from_a_file_in_any_component(run):
    like = cw.example_case("dehumidifier").to_table()
    like["components"]["compressor"] = {"kind": "compressor", "fluid": "R290", "map": "none.csv"}
    Path("case.json").write_text(json.dumps(like))
    assert "components.compressor.map: none.csv" in run("rate", "case.json").err


def test_the_schema_takes_the_bundled_networks_and_no_unknown_key():
    validator = jsonschema.Draft202012Validator(case_schema())
    for name in BUNDLED:
        validator.validate(table := read_case_file(example_path(name)))
    table["components"]["valve"]["rows"] = 3
    assert not validator.is_valid(table)

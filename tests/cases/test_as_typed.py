"""Cases as schedules, vendors and loggers give them."""

import json
import pickle

import psychrolib
import pytest

import coilworks as cw
from coilworks.cli.case_files import read_case
from coilworks.files.documents import parse_toml

INCH, POUND = 0.0254, 0.45359237
SCHEDULE = """
[coil]
rows = 4
fin_height = "24 in"
fin_length = "48 in"
transverse_pitch = "1.5 in"
longitudinal_pitch = "1.299 in"
segments = 1
tube = { outer_diameter = "5/8 in", wall_thickness = "0.025 in" }
fins = { type = "wavy", density = "10 fpi", thickness = "0.006 in" }
circuiting = { circuits = 8 }
[air]
dry_bulb = "95 degF"
wet_bulb = "70 degF"
altitude = "5,000 ft"
volume_flow = "3,200 SCFM"
[fluid]
name = "water"
volume_flow = "24 USGPM"
temperature = "45 degF"
"""
METRIC = """
[coil]
rows = 2
tubes_per_row = 8
tube_length = "600 mm"
transverse_pitch = "25 mm"
longitudinal_pitch = "22 mm"
tube = { outer_diameter = "10 mm", inner_diameter = "9 mm" }
fins = { pitch = "2 mm", thickness = "110 um" }
[air]
dry_bulb = "27 degC"
relative_humidity = 0.51
face_velocity = "2 m/s"
[fluid]
name = "water"
temperature = "7 degC"
volume_flow = "900 l/h"
"""


@pytest.fixture
def load(tmp_path):
    def loaded(text, changes=None):
        (path := tmp_path / "case.toml").write_text(text, encoding="utf-8")
        return cw.load_case(path, changes)

    return loaded


def test_a_schedule_is_the_coil_that_its_dimensions_make(load):
    case = load(SCHEDULE)
    assert (case.coil.tubes_per_row, case.coil.tube_length) == (16, 1.2192)
    assert case.coil.tube.inner_diameter == pytest.approx(0.575 * INCH)
    assert case.air.mass_flow == pytest.approx(3200 * 4.5 * POUND / 3600)
    assert cw.CoilCase.from_table(case.to_table()) == case
    wider = load(SCHEDULE, {"coil.tube.outer_diameter": "3/4 in", "coil.tubes_per_row": 24})
    assert wider.coil.tube.inner_diameter == pytest.approx(0.7 * INCH)
    assert wider.coil.tubes_per_row == 24
    taller = case.with_values({"coil.fin_height": "36 in", "coil.tube.wall_thickness": "1 mm"})
    assert taller.coil.tubes_per_row == 24
    assert taller.coil.tube.inner_diameter == pytest.approx(0.625 * INCH - 2e-3)


@pytest.mark.parametrize("method", ["detailed", "lumped"])
def test_a_standard_velocity_holds_the_mass_whatever_the_air_and_the_face(load, method):
    case = load(SCHEDULE, {"air.face_velocity": "400 sfpm", "coil.model.method": method})
    assert case == case.with_values({"air.standard_face_velocity": "400 fpm"})
    rig = case.assemble()
    flow = 400 * 8 * 4.5 * POUND / 3600  # on 8 ft²
    assert rig.rate(warn=False).air_in.dry_air_flow == pytest.approx(flow)
    assert rig.update(case.with_values({"air.dry_bulb": "80 degF", "coil.tube_length": "60 in"}))
    assert rig.rate(warn=False).air_in.dry_air_flow == pytest.approx(flow * 60 / 48)


def test_a_network_takes_the_same_words():
    changes = {"exhaust.face_velocity": "2 std m/s", "outdoors.volume_flow": "3000 Nm3/h"}
    result = cw.example_case("run_around", changes | {"supply_coil.fin_height": "20 in"}).rate(
        warn=False
    )
    face = 16 * 0.03175 * 0.9
    assert result["exhaust_coil"].air_in.dry_air_flow == pytest.approx(2 * 1.2014 * face, 1e-4)
    normal_density = 101325 / (287.05 * 273.15)
    assert result["supply_coil"].air_in.dry_air_flow == pytest.approx(normal_density / 1.2, 1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"coil.fin_height": "25 in"}, r"^coil\.fin_height = '25 in': this is 16\.7 times"),
        ({"coil.fin_height": "24 kg"}, r"^coil\.fin_height = '24 kg': .*wrong kind"),
        ({"coil.fin_height": "24 in", "coil.tubes_per_row": 12}, "alternatives"),
        ({"coil.tube.wall_thickness": "0.5 in"}, r"^coil\.tube\.wall_thickness.*no bore"),
        ({"coil.fins.thickness": "0.11 m"}, "did you mean '0.11 mm'"),
        ({"coil.tube_length": 1200}, "did you mean '1200 mm'"),
        ({"air.frost_point": "5 degC"}, r"^air\.frost_point.*at most"),
        ({"air.relative_humidity": "110 %"}, "at most 100"),
        ({"fluid.mass_flow": "100 scfm"}, "for air"),
        ({"fluid.saturation_temperature": "5 degC"}, "did you mean 'dew_temperature'"),
        ({"air.volume_flow": "3200 m3/s"}, "did you mean '3200 m3/h'"),
    ],
)
def test_refusals(load, changes, message):
    with pytest.raises(cw.InputError, match=message):
        load(SCHEDULE, changes)


def test_a_frost_point_is_over_ice():
    psychrolib.SetUnitSystem(psychrolib.SI)
    air = cw.AirInlet(dry_bulb="-10 degC", frost_point="-12 degC")
    expected = psychrolib.GetHumRatioFromTDewPoint(-12, 101325)
    assert air.inlet_humidity_ratio == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("relative_humidity", "101.5 %"),
        ("wet_bulb", "27.2 degC"),
        ("dew_point", "27.3 degC"),
        ("humidity_ratio", "23.2 g/kg"),
    ],
)
def test_air_a_little_past_saturation_is_saturated_with_a_warning(load, key, value):
    case = pickle.loads(pickle.dumps(load(METRIC, {f"air.{key}": value})))
    result = case.with_values({"coil.segments": 1}).rate(warn=False)
    assert result.air_in.relative_humidity == pytest.approx(1, abs=1e-4)
    assert sum(f"air.{key} = {value!r} is a little past" in each for each in result.warnings) == 1


@pytest.mark.parametrize(
    ("dry_bulb", "flow", "litres"),
    [
        ("26,7 °C", "9.300 l/h", 9300),
        ("26,7C", "9,300 l/h", 9.3),
        ("26.7 °C", "9.300 l/h", 9.3),
        ("26.7 °C", "9,300 l/h", 9300),
        ("27 °C", "9.300 l/h", 9.3),
        ("27 °C", "1,200 gph", 1200 * 3.785411784),
    ],
)
def test_the_other_numbers_decide_the_mark(load, tmp_path, dry_bulb, flow, litres):
    in_file = load(METRIC.replace("27 degC", dry_bulb).replace("900 l/h", flow))
    assert in_file.fluid.volume_flow * 3.6e6 == pytest.approx(litres)
    load(METRIC)
    settings = [f"air.dry_bulb={dry_bulb}", f"fluid.volume_flow={flow}"]
    table, _ = read_case(str(tmp_path / "case.toml"), settings)
    assert cw.CoilCase.from_table(table) == in_file


def test_a_case_with_both_marks_is_refused_only_where_both_readings_are_plausible(load):
    mixed = METRIC.replace("27 degC", "26,7 °C").replace('"9 mm"', '"8.9 mm"')
    assert load(mixed.replace("10 mm", "9.525 mm")).coil.tube.outer_diameter == 0.009525
    with pytest.raises(cw.InputError, match=r"volume_flow = '9.300 l/h'.*'9300 l/h' or '9.3 l/h'"):
        load(mixed.replace("900 l/h", "9.300 l/h"))
    with pytest.raises(cw.InputError, match="ambiguous"):
        load(METRIC.replace("900 l/h", "9,300 l/h"))


def test_a_displacement_may_be_a_flow():
    case = cw.example_case("air_conditioner", {"compressor.displacement": "6.1 m3/h"})
    assert case.compressor.displacement == pytest.approx(6.1 / 60 / 3500)
    changes = {"compressor.displacement": "6.1 m3/h at 2900 rpm", "compressor.speed": "70 Hz"}
    assert case.with_values(changes).compressor.displacement == pytest.approx(6.1 / 60 / 2900)
    table = case.to_table()
    table["compressor"]["displacement"] = "6.1 m3/h"
    slower = cw.SystemCase.from_table(cw.SystemCase.merge(table, {"compressor.speed": "30 Hz"}))
    assert slower.compressor.displacement == case.compressor.displacement


def test_a_flow_and_a_fan_speed_replace_each_other():
    case = cw.example_case("fan_coil")
    found = case.rate(warn=False)
    by_flow = case.with_values({"air.mass_flow": found.air_in.dry_air_flow})
    assert by_flow.rate(warn=False).fan.speed == pytest.approx(case.fan.speed)
    assert by_flow.with_values({"fan.speed": case.fan.speed}) == case

    fan = {"evaporator.fan.curve": [[0, 400], [0.5, 250], [0.9, 0]]}
    unit = cw.example_case("air_conditioner", fan | {"evaporator.fan.speed_ratio": 0.9})
    ready = unit.with_values({"evaporator.air.volume_flow": "800 cfm"}).rate(warn=False)
    network = unit.network().with_values({"evaporator_air.volume_flow": "800 cfm"})
    assert network.rate(warn=False).capacity == pytest.approx(ready.capacity)
    assert network.with_values({"evaporator_fan.speed_ratio": 0.9}) == unit.network()


def test_sizes_past_a_limit_are_refused(load):
    with pytest.raises(cw.InputError, match="over 30,000 keys"):
        load(METRIC + "".join(f"k{n} = 1\n" for n in range(30_001)))
    with pytest.raises(cw.InputError, match="over 30,000 keys"):
        load(json.dumps({"coil": {f"k{n}": 1 for n in range(30_001)}}))
    with pytest.raises(cw.InputError, match="over 30,000 keys"):
        cw.AirInlet(**{f"k{n}": 1 for n in range(30_001)})
    with pytest.raises(cw.InputError, match=r"air\.profile.*at most 1,000,000"):
        load(METRIC.replace("[fluid]", f"profile = [{'1, ' * 1_000_001}]\n[fluid]"))


def test_long_lists_are_read_as_tomllib_reads_them():
    import tomllib

    rows = ",\n".join(str([n, n / 7, -1e-9]) for n in range(400))
    text = f"a = {{ b = [\n{rows},\n], c = 2 }}\nd = [+1, {'2, ' * 3000}]\n[e]\nf = [{rows}]\n"
    assert parse_toml(text, "case") == tomllib.loads(text)
    with pytest.raises(cw.InputError, match=f"line {text.count(chr(10)) + 1}:"):
        parse_toml(text + "g = 5 mm\n", "case")

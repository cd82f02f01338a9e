import json

import numpy as np
import pytest
from pytest import approx

import coilworks as cw
from coilworks.systems.rig.rig import CoilRig

SMALL = cw.example_case("frosting_freezer").with_values(
    {
        "coil.rows": 3,
        "coil.tubes_per_row": 4,
        "coil.segments": 2,
        "coil.fins.pitch": "4 mm",
        "fan": None,
        "air.face_velocity": 2.0,
        "fluid.mass_flow": 0.015,
        "frost": {"duration": "2 h", "step": "15 min"},
    }
)
WITH_FAN = {"air.face_velocity": None, "fan": {"curve": [[0, 50], [0.15, 30], [0.25, 0]]}}


def run(changes=None):
    return SMALL.with_values(changes or {}).rate(warn=False)


def water_lost(history):
    flows = [
        each.air_in.dry_air_flow * (each.air_in.humidity_ratio - each.air_out.humidity_ratio)
        for each in history
    ]
    return np.trapezoid(flows, [each.time for each in history])


@pytest.fixture(scope="module")
def result():
    return run()


def test_frost_is_the_water_that_the_air_lost(result):
    assert result.frost_mass == approx(water_lost(result.history), rel=1e-6)
    assert result.frost_mass > 0.1
    table = result.to_dataframe("segment")
    held = table.frost_thickness_m * table.frost_density_kg_m3 * table.outside_area_m2
    assert held.sum() == approx(result.frost_mass, rel=0.03)  # Frost changes the area a little.
    assert (table.frost_base_temperature_K < table.surface_temperature_K).all()


def test_the_history(result):
    assert (result.ending, result.time_to_defrost) == ("duration", None)
    times = [each.time for each in result.history]
    assert times[0] == 0 and times[-1] == 7200 and np.diff(times).max() <= 900
    for name in ("air_pressure_drop", "frost_mass", "max_frost_thickness"):
        assert (np.diff([getattr(each, name) for each in result.history]) > 0).all()
    assert result.history[-1].heat_rate == result.heat_rate
    assert list(json.loads(json.dumps(result.to_dict(), allow_nan=False))["history"][0]) == [
        *("time_s", "heat_rate_W", "air_pressure_drop_Pa", "frost_mass_kg"),
        *("max_frost_thickness_m", "air_in", "air_out"),
    ]
    assert not any("add [frost]" in each for each in result.warnings)
    assert "whole duration" in result.summary("ip")


def test_heat_to_melt_is_that_of_cold_ice(result):
    warming = result.heat_to_melt / result.frost_mass - 333.4e3
    assert 2100 * 15 < warming < 2100 * 25  # The frost lies between the air and the fluid.


def test_a_saved_run_loads_again(result, tmp_path):
    cw.save_result(result, tmp_path / "run.json")
    assert cw.load_result(tmp_path / "run.json").history == result.history


@pytest.mark.parametrize("model", ["lee_1997", "da_silva_2011"])
def test_a_shorter_step_changes_little(model):
    coarse, fine = (
        run(WITH_FAN | {"frost.density_model": model, "frost.step": step}) for step in (3600, 200)
    )
    assert len(fine.history) > 1.5 * len(coarse.history)
    for name in ("heat_rate", "air_pressure_drop", "frost_mass", "max_frost_thickness"):
        assert getattr(coarse, name) == approx(getattr(fine, name), rel=0.01)


def test_an_empirical_density_is_followed():
    table = run(
        {
            "frost.density_model": "hayashi_1977",
            "air.dry_bulb": "-2 degC",
            "fluid.dew_temperature": "-10 degC",
            "frost.duration": "30 min",
        }
    ).to_dataframe("segment")
    hayashi = 650 * np.exp(0.277 * (table.surface_temperature_K - 273.15))
    assert table.frost_density_kg_m3.to_numpy() == approx(hayashi.to_numpy(), rel=0.05)


def test_dry_air_grows_none():
    dry = run({"air.relative_humidity": 0})
    assert (dry.frost_mass, dry.max_frost_thickness, dry.heat_to_melt) == (0, 0, 0)
    assert dry.heat_rate == approx(dry.history[0].heat_rate)


def test_a_surface_above_freezing_stays_wet():
    wet = run({"air.dry_bulb": "20 degC", "fluid.dew_temperature": "3 degC"})
    assert wet.frost_mass == 0
    assert wet.drained_mass == approx(wet.condensate * 7200) and wet.condensate > 0


def test_frost_near_melting_grows_dense_and_no_water_goes_missing():
    mild = run({"air.dry_bulb": "8 degC", "fluid.dew_temperature": "-5 degC"})
    assert mild.frost_mass + mild.drained_mass == approx(water_lost(mild.history), rel=1e-6)
    assert 400 < mild.mean_frost_density <= 917
    assert sum("denser than" in each for each in mild.warnings) == 1


@pytest.mark.parametrize("layout", ["staggered", "inline"])
def test_the_run_starts_from_the_clean_rating_and_keeps_its_profile(layout):
    changes = {"air.profile": [[1, 2], [0.5, 3]], "coil.layout": layout}
    clean = run(changes | {"frost": None})
    frosted = run(changes | {"frost": {"duration": "1 s", "step": "1 s"}})
    assert frosted.history[0].heat_rate == approx(clean.heat_rate, rel=1e-7)
    flows = "dry_air_flow_kg_s"
    assert frosted.segments[flows] == approx(clean.segments[flows], rel=1e-3)


def test_air_shifts_to_the_open_lanes_at_one_pressure_drop():
    # The lowest tube of each row is unused, so its lanes stay clean.
    paths = {"paths": [[9, 5, 1], [10, 6, 2, 3, 7, 11]]}
    frosted = run({"coil.circuiting": paths, "coil.layout": "inline"})
    table = frosted.to_dataframe("segment").reset_index()
    front = table[table.row == 1]
    assert front.dry_air_flow_kg_s.sum() < 0.68 * frosted.air_in.dry_air_flow  # 0.75 when clean
    lanes = table.groupby([(table.tube - 1) % 4, "position"]).air_pressure_drop_Pa.sum()
    assert lanes.to_numpy() == approx(frosted.air_pressure_drop, rel=0.01)


def test_a_fan_slides_along_its_curve_to_the_capacity_loss():
    ended = run(WITH_FAN | {"frost.capacity_loss": "10 %", "frost.duration": "10 h"})
    first = ended.history[0]
    assert ended.ending == "capacity_loss"
    assert ended.time_to_defrost == ended.history[-1].time < 36000
    assert 0.899 < ended.heat_rate / first.heat_rate <= 0.9
    assert ended.air_in.dry_air_flow < 0.9 * first.air_in.dry_air_flow
    assert ended.fan.pressure_rise == approx(ended.air_pressure_drop)


def test_blockage_ends_the_run_before_the_gap_closes():
    with pytest.warns(cw.CoilworksWarning) as caught:
        ended = SMALL.with_values({"air.dry_bulb": "-5 degC"}).rate()
    assert ended.ending == "blockage" and ended.time_to_defrost == ended.time < 7200
    assert 2 * ended.max_frost_thickness == approx(0.9 * (4e-3 - 0.19e-3), rel=1e-3)
    assert [str(each.message) for each in caught] == ended.warnings
    assert sum("wang_2000" in each for each in ended.warnings) == 1


@pytest.mark.parametrize(
    ("failure", "ending"),
    [(KeyboardInterrupt(), "interrupted"), (cw.SolveError("No solution here."), "unsolved")],
)
def test_a_run_that_is_cut_short_keeps_its_history(failure, ending, result):
    class Failing(CoilRig):
        solves = 0

        def solve(self, *arguments, **options):
            self.solves += 1
            if self.solves > 6:
                raise failure
            return super().solve(*arguments, **options)

    cut = Failing(SMALL).rate(warn=False)
    assert cut.ending == ending and 0 < cut.time < 7200
    assert cut.frost_mass == approx(result.history[len(cut.history) - 1].frost_mass)
    assert "The frost run" in cut.warnings[-1]


def test_a_rig_runs_again_from_clean_with_no_rebuild(result):
    rig = SMALL.assemble()
    built = rig.flattened()
    rig.rate(warn=False)
    assert rig.rate(warn=False).frost_mass == approx(result.frost_mass, rel=1e-6)
    assert rig.flattened() is built


def test_the_bar_shows_on_standard_error_only_when_asked(capsys):
    short = SMALL.with_values({"frost.duration": "1 min"})
    short.rate(warn=False)
    assert capsys.readouterr() == ("", "")
    short.rate(warn=False, progress=True)
    out, err = capsys.readouterr()
    assert out == "" and "100%" in err


def test_bad_settings_are_named():
    with pytest.raises(cw.InputError, match=r"frost\.density_model.*hayashi_1977"):
        SMALL.with_values({"frost.density_model": "hayashi"})
    with pytest.raises(cw.InputError, match="no flow"):
        run({"air.face_velocity": 0})


def test_a_heat_pumps_outdoor_coil_frosts():
    changes = {
        "evaporator.coil.segments": 1,
        "condenser.coil.segments": 1,
        "evaporator.air.dry_bulb": "2 degC",
        "evaporator.air.relative_humidity": "85 %",
        "frost": {"duration": "1 h", "step": "30 min"},
    }
    unit = cw.example_case("heat_pump").with_values(changes).rate(warn=False)
    first, last = unit.history[0], unit.history[-1]
    assert unit.frost_mass == approx(water_lost(unit.history), rel=1e-3) and unit.frost_mass > 1
    assert last.air_pressure_drop == unit.evaporator.air_pressure_drop > first.air_pressure_drop
    assert (last.cop, last.heating_capacity) == (unit.cop, unit.heating_capacity)
    assert max(unit.evaporator.segments["frost_density_kg_m3"]) > 30
    assert max(unit.condenser.segments["frost_thickness_m"]) == 0
    assert {"cop", "evaporator", "history", "ending"} <= unit.to_dict().keys()
    assert len(unit.to_dataframe("time")) == len(unit.history)

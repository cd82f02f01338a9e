"""A microchannel coil in the studies, in a system, in files and in pictures."""

import pytest
from pytest import approx

import coilworks as cw
from tests.components.coil.test_microchannel import CONDENSER

CASE = CONDENSER.with_values({"coil.segments": 2})


def rate(changes):
    return CASE.with_values(changes).rate(warn=False)


def test_an_optimum_keeps_its_walls_and_its_louvers():
    variables = {"coil.tube.depth": ("12 mm", "24 mm"), "coil.fins.height": ("5 mm", "12 mm")}
    found = cw.optimize(
        CASE,
        minimize="metal_mass",
        variables=variables | {"coil.fins.pitch": ("1 mm", "2 mm")},
        constraints={"fluid_out.enthalpy": {"at_most": "start"}},
        warn=False,
    )
    start, coil = rate({}), found.case.coil
    assert found.rating.metal_mass < 0.95 * start.metal_mass
    assert found.rating.heat_rate == approx(start.heat_rate, rel=1e-4)
    assert coil.tube.depth - 10 * coil.tube.port_width == approx(4e-3)
    assert coil.fins.height >= 6.6e-3


def test_the_search_finds_the_best_of_all_splits():
    found = cw.search_circuits(CASE, passes=[1, 2], max_fluid_pressure_drop="1.5 kPa", warn=False)
    splits = [[12], *([n, 12 - n] for n in range(1, 12))]
    rated = [(each, rate({"coil.passes": each})) for each in splits]
    allowed = [(r.heat_rate, each) for each, r in rated if r.fluid_pressure_drop <= 1500]
    assert 1 < len(allowed) < len(splits)
    assert found.passes == [min(allowed)[1]] == found.to_dict()["circuiting"]["passes"]
    assert "even passes" in found.summary()
    with pytest.raises(cw.InputError, match="circuits: a microchannel coil has no bends"):
        cw.search_circuits(CASE, circuits=2)


def test_calibration_and_sweeps_reach_its_keys():
    truth = rate({"coil.model.air_heat_transfer_factor": 0.8})
    fit = cw.calibrate(
        CASE, [{"heat_rate [W]": truth.heat_rate}], "air_heat_transfer_factor", warn=False
    )
    assert fit.case.coil.model.air_heat_transfer_factor == approx(0.8, rel=1e-3)
    table = cw.sweep(CASE, grid={"coil.fins.height": ["8 mm", "10 mm"]}, workers=1)
    assert table["heat_rate_W"][1] == approx(rate({"coil.fins.height": "10 mm"}).heat_rate)
    with pytest.raises(cw.InputError, match="Optimise this coil instead"):
        cw.size(CASE, load="2 kW")


def test_a_system_with_one_is_saved_and_reported(tmp_path):
    coil = cw.example_case("microchannel_condenser").coil.with_values({"segments": 2})
    case = cw.example_case("air_conditioner").with_values({"condenser.coil": coil})
    result = case.with_values({"condenser.coil.tube_length": 1.6}).rate(warn=False)
    assert result.condenser.fluid_out.subcooling == approx(5)
    assert result.condenser.fan.power > 0
    cw.save_result(result, tmp_path / "result.json")
    loaded = cw.load_result(tmp_path / "result.json")
    assert (loaded.case, loaded.condenser.passes) == (result.case, result.condenser.passes)
    (axes, _) = cw.plot(loaded, "end_view", coil="condenser").axes
    assert len(axes.collections[0].get_paths()) == 50 * 2
    assert len(axes.patches) == 1 + 4  # the fins, and the chambers of the headers
    cw.write_report(loaded.condenser, tmp_path / "report.html")
    assert "Passes, with the fluid as it leaves each" in (tmp_path / "report.html").read_text(
        "utf-8"
    )

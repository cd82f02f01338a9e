import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from coilworks.cases.examples import example_case
from coilworks.cases.loading import load_case
from coilworks.cli.app import run
from coilworks.errors import CoilworksWarning, InputError, SolveError
from coilworks.files.output import write_table, write_toml
from coilworks.files.tables import read_table
from coilworks.studies.calibration.measurements import Measurements
from coilworks.studies.calibration.outliers import judge
from coilworks.studies.calibration.statistics import FitStatistics
from coilworks.studies.calibration.study import calibrate
from tests.studies.small_coil import SMALL

AIR, FLUID, DROP = (
    f"coil.model.{name}_factor"
    for name in ("air_heat_transfer", "fluid_heat_transfer", "air_pressure_drop")
)
TRUTH = {AIR: 0.85, FLUID: 1.3, DROP: 1.2}


@pytest.fixture(scope="module")
def exact():
    rows = []
    for velocity in (0.6, 1.2, 1.9, 2.6):
        for flow in (0.012, 0.04):
            conditions = {"air.face_velocity": velocity, "fluid.mass_flow": flow}
            result = SMALL.with_values(TRUTH | conditions).rate(warn=False)
            measured = {
                "heat_rate [kW]": result.heat_rate / 1e3,
                "air_out.dry_bulb [degC]": result.air_out.dry_bulb - 273.15,
                "air_pressure_drop_Pa": result.air_pressure_drop,
            }
            rows.append({"series": "slow" if velocity < 1 else "fast"} | conditions | measured)
    return rows


def noisy(rows, seed):
    normal = np.random.default_rng(seed).normal
    return [
        row
        | {
            "heat_rate [kW]": row["heat_rate [kW]"] * normal(1, 0.01),
            "air_out.dry_bulb [degC]": normal(row["air_out.dry_bulb [degC]"], 0.05),
            "air_pressure_drop_Pa": row["air_pressure_drop_Pa"] * normal(1, 0.02),
        }
        for row in rows
    ]


def test_exact_data_give_the_multipliers_back(exact):
    fit = calibrate(SMALL, exact[::2], list(TRUTH), warn=False)
    assert fit.values == pytest.approx(TRUTH, rel=1e-4)
    expected = SMALL.with_values(TRUTH).rate(warn=False).heat_rate
    assert fit.case.rate(warn=False).heat_rate == pytest.approx(expected, rel=1e-5)


def test_noisy_data_give_intervals_that_hold_the_truth(exact):
    fit = calibrate(SMALL, noisy(exact, 1), list(TRUTH), leave_out=0.25, warn=False)
    for key, truth in TRUTH.items():
        found = fit.parameters[key]
        assert 0.75 * truth < found.low < truth < found.high < 1.25 * truth
    drop = fit.left_out["air_pressure_drop"]
    assert (drop["after"].count, fit.fitted["heat_rate"]["after"].count) == (2, 6)
    assert drop["after"].relative_rms < 0.05 < drop["before"].relative_rms
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["confidence"] == 0.95
    assert "°F" in fit.summary("ip")
    assert len(fit.to_dataframe()) == 24


def test_rows_left_out_do_not_touch_the_fit(exact):
    spoilt = [row | {"heat_rate [kW]": 9.0} if row["series"] == "slow" else row for row in exact]
    fit = calibrate(
        SMALL.with_values({FLUID: 1.3, DROP: 1.2}), spoilt[:4], AIR, leave_out="slow", warn=False
    )
    assert fit.values[AIR] == pytest.approx(0.85, rel=1e-4)
    assert (
        fit.left_out["heat_rate"]["after"].largest > 8000 > 1 > fit.fitted["heat_rate"]["after"].rms
    )


def test_one_reading_passes_its_uncertainty_on(exact, tmp_path):
    """The pressure drop is proportional to its multiplier, so 2 % in one is 2 % in the other."""
    drop = f"{exact[2]['air_pressure_drop_Pa']:.6f}".replace(".", ",")
    file = tmp_path / "tests.csv"
    file.write_text(
        "Air.Face_Velocity;fluid.mass_flow;air_pressure_drop [Pa];"
        "air_pressure_drop.uncertainty [%]\n"
        f"1,2;0,012;{drop};2\n1,9;;;\n"
    )
    case = SMALL.with_values({AIR: 0.85, FLUID: 1.3})
    found = calibrate(case, file, "air_pressure_drop_factor").parameters[DROP]
    assert found.standard_error == pytest.approx(0.02 * 1.2, rel=0.01)
    assert found.high - found.value == pytest.approx(1.96 * found.standard_error, rel=1e-3)


def test_statistics_agree_with_linear_regression():
    x = np.arange(9.0)
    y = 2 * x + np.random.default_rng(0).normal(size=9)
    line = stats.linregress(x, y)
    found = FitStatistics(
        line.slope * x + line.intercept - y, np.c_[x, x**0], np.zeros(9, int), np.array([False])
    )
    expected = stats.t.ppf(0.975, 7) * np.array([line.stderr, line.intercept_stderr])
    assert found.half_widths(0.95) == pytest.approx(expected)


def test_intervals_cover_at_their_stated_rate_with_unequal_unknown_scatter():
    rng = np.random.default_rng(0)
    slopes, groups = rng.normal(size=(14, 2)), np.arange(14) % 2
    covered = []
    for _ in range(1000):
        noise = rng.normal(size=14) * np.array([1, 3])[groups]
        scatter = np.ones(14)
        for _ in range(3):
            weighted = slopes / scatter[:, None]
            error = np.linalg.lstsq(weighted, noise / scatter)[0]
            residuals = weighted @ error - noise / scatter
            found = FitStatistics(residuals, weighted, groups, np.array([False, False]))
            scatter *= found.rescaling[groups]
        covered.append(abs(error) < found.half_widths(0.9))
    assert np.mean(covered) == pytest.approx(0.9, abs=0.03)


def test_any_input_can_be_fitted_even_from_zero():
    heat = SMALL.with_values({"coil.model.fouling_resistance": 2e-4}).rate().heat_rate
    with pytest.warns(CoilworksWarning, match="no interval"):
        fit = calibrate(SMALL, [{"heat_rate": heat}], "fouling_resistance")
    assert fit.case.coil.model.fouling_resistance == pytest.approx(2e-4, rel=1e-4)


def test_doubtful_fits_warn(exact):
    alike = [{k: v for k, v in row.items() if "air_" not in k} for row in noisy(exact, 2)[3:6:2]]
    fit = calibrate(SMALL, alike, [AIR, FLUID], uncertainty={"heat_rate": "1 %"}, warn=False)
    assert any("told apart" in each for each in fit.warnings)
    fit = calibrate(SMALL, exact[2:4], {DROP: (0.9, 1.1)}, uncertainty={"heat_rate": 1}, warn=False)
    assert fit.values[DROP] == pytest.approx(1.1, abs=1e-4)
    assert any("bound" in each for each in fit.warnings)
    assert any("stated uncertainty" in each for each in fit.warnings)


@pytest.mark.parametrize(
    ("rows", "parameters", "options", "message"),
    [
        ([{"heat_rate": 600}] * 3, [AIR, FLUID], {}, "cannot tell"),
        ([{"heat_rate": 600}], [AIR, FLUID], {}, "cannot settle 2"),
        ([{"heat_rate": 600}], "coil.tube.density", {}, "barely depend"),
        ([{"heat_rate": -600}], AIR, {}, "opposite sign"),
        ([{"heat_rat [W]": 600}], AIR, {}, "did you mean 'heat_rate'"),
        ([{"air.drybulb": 300, "heat_rate": 600}], AIR, {}, "air.dry_bulb"),
        ([{"air.dry_bulb": 300}], AIR, {}, "no measured column"),
        ([{"air_out.dry_bulb": 15}], AIR, {}, "row 1.*add the unit"),
        ([{"heat_rate": 600, AIR: 1}], AIR, {}, "both fitted"),
        ([{"heat_rate": 600}], "coil.rows", {}, "not a continuous input"),
        ([{"heat_rate": 600}], {AIR: (2, 1)}, {}, "bounds"),
        ([{"heat_rate": 600}], AIR, {"leave_out": [7]}, "no row 7"),
        ([{"heat_rate": 600}], AIR, {"uncertainty": {"charge": 1}}, "not measured"),
    ],
)
def test_bad_input_is_refused(rows, parameters, options, message):
    with pytest.raises(InputError, match=message):
        calibrate(SMALL, rows, parameters, **options)


def column(rows, *headers):
    return [{k: row[k] for k in ("air.face_velocity", "fluid.mass_flow", *headers)} for row in rows]


KNOWN = SMALL.with_values({FLUID: 1.3, DROP: 1.2})
HEAT, LEAVING = "heat_rate [kW]", "air_out.dry_bulb [degC]"


@pytest.mark.parametrize(
    ("header", "reading", "options"),
    [
        (HEAT, 0, {}),
        (HEAT, 0, {"uncertainty": {"heat_rate": "2 %"}}),
        (HEAT, 9999, {}),
        (HEAT, 0.9, {}),
        (HEAT, "stuck", {}),
        (LEAVING, 0, {}),
        (LEAVING, -999, {}),
    ],
)
def test_a_dropped_reading_is_named_and_set_aside(exact, header, reading, options):
    rows = column(noisy(exact, 1)[1::2], header)
    without = calibrate(KNOWN, [*rows[:2], rows[3]], AIR, warn=False, **options)
    rows[2][header] = rows[1][header] if reading == "stuck" else reading
    fit = calibrate(KNOWN, rows, AIR, warn=False, **options)
    assert fit.values == pytest.approx(without.values, rel=1e-5)
    assert fit.values[AIR] == pytest.approx(0.85, rel=0.03)
    assert any("Set aside" in each and f"row 3 of '{header}'" in each for each in fit.warnings)
    assert list(fit.to_dataframe()["set_aside"]) == [False, False, True, False]
    assert [each["after"].count for each in fit.fitted.values()] == [3]


@pytest.mark.parametrize(("readings", "message"), [([0], "row 1 of"), ([1, 0.4], "row 1.*row 2")])
def test_a_wild_reading_that_nothing_outvotes_is_refused(exact, readings, message):
    rows = [
        row | {HEAT: x * row[HEAT]} for row, x in zip(column(exact, HEAT), readings, strict=False)
    ]
    with pytest.raises(InputError, match=message):
        calibrate(KNOWN, rows, AIR)


def test_a_wild_reading_in_a_row_left_out_is_named(exact):
    rows = column(exact[:3], HEAT)
    rows[2][HEAT] = -999
    with pytest.warns(CoilworksWarning, match="left out include.*row 3"):
        calibrate(KNOWN, rows, AIR, leave_out=[3])


def test_scatter_and_a_shared_bias_set_nothing_aside():
    rng = np.random.default_rng(0)
    groups, none, lost = np.arange(12) % 2, np.zeros(12, bool), 0
    for _ in range(100):
        slopes = rng.uniform(10, 20, (12, 1)) * (groups == 0)[:, None]
        errors = 0.2 * slopes[:, 0] + rng.normal(size=12) + 15 * groups
        lost += judge(errors, slopes, groups, none, none)[0].any()
    assert lost <= 1


@pytest.mark.parametrize(
    ("key", "conditions", "output"),
    [
        ("air.relative_humidity", (0.2, 0.3, 0.36, 0.7), "latent_heat_rate"),
        ("fluid.mass_flow", (0.003, 0.01, 0.015, 0.02), "fluid_out.superheat"),
    ],
)
@pytest.mark.parametrize("share", [None, "3 %"])
def test_true_zeros_are_kept_and_do_not_take_over(key, conditions, output, share):
    rows = []
    for value, error in zip(conditions, (1.01, 0.99, 1.01, 0.99), strict=True):
        model = SMALL.with_values({AIR: 0.85, key: value}).assemble()
        solution = model.solve(warn=False)
        heat, other = (solution[model.outputs()[name]] for name in ("heat_rate", output))
        rows.append({key: value, "heat_rate": heat * error, output: max(round(other, 1), 0)})
    assert [row[output] for row in rows].count(0) == 3
    fit = calibrate(SMALL, rows, AIR, uncertainty=share and {output: share}, warn=False)
    assert fit.values[AIR] == pytest.approx(0.85, rel=0.02)
    assert not any(each.set_aside for each in fit.comparisons)


def test_a_log_with_missed_values_and_labels(exact, tmp_path, capsys):
    case, log, table = (str(tmp_path / name) for name in ("a.toml", "a.xlsx", "b.csv"))
    write_toml(case, KNOWN.to_table())
    rows = [
        {"Run (id)": f"00{9 - n}", "EWT [degF]": "42.50"} | row
        for n, row in enumerate(column(exact[:5], HEAT))
    ]
    rows[1][HEAT], rows[2]["air.face_velocity"] = "#DIV/0!", "NaN"
    write_table(log, rows)
    assert (
        run(
            ["calibrate", case, log, "--fit", AIR, "--leave-out", "005", "--table", table, "--json"]
        )
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert found["parameters"][AIR]["value"] == pytest.approx(0.85, rel=1e-4)
    assert [each["left_out"] for each in found["comparisons"]] == [False, False, True]
    assert found["comparisons"][0]["labels"] == {"Run (id)": "009", "EWT [degF]": 42.5}
    assert Path(table).read_text().splitlines()[1].endswith(",009,42.50")
    unused, reading, condition = found["warnings"][:3]
    assert "not applied" in unused and "'EWT [degF]'" in unused
    assert f"empty cells: row 3 (data row 2) of '{HEAT}'" in reading
    assert "not used: row 4 (data row 3) of 'air.face_velocity'" in condition


def test_a_row_with_no_solution_is_named_and_can_be_left_out():
    rows = [{"heat_rate": 600}, {"heat_rate": 600, "fluid.outlet_superheat": 40}]
    with pytest.raises(SolveError, match="row 2"):
        calibrate(SMALL, rows, AIR)
    fit = calibrate(SMALL, rows, AIR, leave_out=[2], warn=False)
    assert not fit.left_out
    assert any("row 2" in each for each in fit.warnings)


def test_the_command_writes_the_calibrated_case(exact, tmp_path, capsys):
    case, tests, fitted = (str(tmp_path / name) for name in ("a.toml", "a.xlsx", "b.toml"))
    stated = SMALL.with_values({FLUID: 1.3, DROP: 1.2}).to_table()
    write_toml(case, stated | {"calibrate": {"parameters": [AIR], "leave_out": "50 %"}})
    write_table(tests, exact[:3])
    assert run(["calibrate", case, tests, "--leave-out", "2", "--json", "-o", fitted]) == 0
    assert json.loads(capsys.readouterr().out)["left_out"]["heat_rate"]["after"]["count"] == 1
    assert load_case(fitted).coil.model.air_heat_transfer_factor == pytest.approx(0.85, rel=1e-4)
    assert run(["calibrate", case, tests, "--fit", f"{AIR}=0.5:2", "-o", case]) == 2
    assert "it is the input" in capsys.readouterr().err


def test_a_fan_speed_that_the_case_gives_is_a_condition_and_not_a_reading():
    row = {"evaporator.fan.speed [rpm]": 1584, "suction_temperature [degC]": 6.7}
    table = Measurements(example_case("dx_station").assemble(), read_table([row]), {})
    assert list(table.units) == ["suction_temperature"]
    assert table.points[0].case.evaporator.fan.speed == pytest.approx(1584 / 60)

"""Coefficients and table values are from the makers' catalogues, as named beside each."""

import json
from itertools import zip_longest

import casadi
import numpy as np
import openpyxl
import pytest

from coilworks.errors import CoilworksWarning, InputError
from coilworks.inputs.compressor_map import CompressorMap
from coilworks.inputs.maps.reader import read_compressor_map

# fmt: off
# Bristol H23A463DBL (R22) data sheet: °F, Btu/h, W, lb/h.
CAPACITY = [57884.98, 879.0074, -797.9912, 11.5408, -2.097834, 4.866977, 0.03333491,
            -0.04060926, -0.01106468, -0.01122088]
POWER = [-8530.313, -91.83125, 276.3597, 0.07438977, 1.653883, -2.326324, 0.001278189,
         -0.001550428, -0.004163366, 0.006437179]
FLOW = [1455.62, 15.80431, -31.82375, 0.1510688, -0.1410185, 0.2749996, 0.000323719,
        -0.000585885, 0.000563696, -0.000810789]
# Its performance table: evaporating, condensing, power, mass flow.
CATALOGUE = [
    (-20, 80, 1679, 131.1), (30, 80, 2391, 601), (0, 90, 2192, 227.9), (50, 90, 3353, 898.2),
    (20, 100, 2896, 398.8), (-5, 110, 2087, 169.9), (45, 110, 3998, 728.3), (25, 120, 3374, 426.2),
    (10, 130, 2741, 262.5), (0, 140, 2228, 165.5), (50, 140, 4936, 734.1), (50, 150, 5200, 698.3),
]
# Bitzer 4CTC-30K (R744) selection software: °C, bar, kg/h, W.
CO2_FLOW = [2517.56974213016, 74.9066695132937, -8.90364355501862, 0.919339200263695,
            -0.135939278234513, 0.0204252593276388, 0.00623565082052914, -0.000556569974256715,
            -2.30899135667369e-05, -4.9121719802733e-05]
CO2_POWER = [-10892.0177953575, -722.946591131076, 603.339966811011, -6.12308664344127,
             10.1853457982322, -0.945556363053163, 0.0473389060462947, 0.0129571841559457,
             -0.00988455081063097, -0.00354475538872107]
# fmt: on
STATED = {
    "mass_flow_unit": "lb/h",
    "power_unit": "W",
    "temperature_unit": "degF",
    "term_order": "ahri",
    "rated_superheat": "20 degF",
}
BRISTOL = STATED | {"mass_flow_coefficients": FLOW, "power_coefficients": POWER}
POUND_PER_HOUR = 0.45359237 / 3600
NUMBERED = [f"C{i}" for i in range(30)]
THIRTY = [(i + 1.5) * 1e-4 for i in range(30)]


def kelvin(fahrenheit):
    return (fahrenheit + 459.67) / 1.8


def ten_terms(c, s, d):
    return np.dot(c, [1, s, d, s * s, s * d, d * d, s**3, d * s * s, s * d * d, d**3])


def thirty_terms(c, e, k, n):
    mixed = np.array([e * k, e * e * k, e * k * k])
    pure = np.array([1, e, k, e * e, k * k, e**3, k**3])
    terms = [*pure[:5], *mixed * n * n, *mixed * n, *mixed, *pure[5:], *pure * n, *pure * n * n]
    return np.dot(c, terms)


def write_csv(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def write_book(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def bitzer(path, edit=lambda text: text):
    def row(label, values):
        return ";".join([label, *(f"{value:.20f}".replace(".", ",") for value in values), ""])

    lines = [
        "Input Values:",
        "Compressor model;;;4CTC-30K",
        "Refrigerant;;;R744",
        "Reference temperature;;;Dew point temp.",
        "Gas cooling outlet;;;25,0 °C",
        "Suct. gas superheat;;;10,00 K",
        "Power supply;;;400V-3-50Hz",
        "Useful superheat;;;100%",
        "Polynomial:",
        "y = c1 + c2*to + c3*p_HP + c4*to^2 + c5*to*p_HP + c6*p_HP^2 + c7*to^3 + c8*p_HP*to^2"
        " + c9*to*p_HP^2 + c10*p_HP^3",
        "Coefficients:",
        ";c1;c2;c3;c4;c5;c6;c7;c8;c9;c10",
        row("Q [W]", [0] * 10),
        row("P [W]", CO2_POWER),
        row("m [kg/h]", CO2_FLOW),
        "Validity range of Polynomials",
        "Evaporating SST:;;;-20°C;...;0,1°C",
        "High pressure:;;;73,8bar(a);...;106bar(a)",
    ]
    path.write_bytes(edit("\r\n".join(lines)).encode("cp1252"))
    return path


def bristol(path):
    header = ["Capacity", "Power", "Current", "Mass Flow", "Efficiency"]
    return write_csv(path, [header, *zip(CAPACITY, POWER, [0.5] * 10, FLOW, [2] * 10, strict=True)])


def danfoss(path):
    labels = ["Q [kW]", "P [kW]", "I [A]", "M [kg/h]", "T_disc [°C]"]
    header = [
        None,
        "Compressor",
        "Refrigerant",
        "rpm",
        "Hz",
        "Superheat [K]",
        None,
        "Subcooling [K]",
    ]
    fixed = [[]] * 14 + [
        [None] * 8 + [cell for label in labels for cell in [label] + [None] * 9],
        header + NUMBERED[:10] * 5,
        *(
            [None, "VZH", "R410A", 60 * hz, hz, 8, None, 2, *CAPACITY, *POWER, *[0] * 10]
            + [value * hz for value in FLOW]
            + [1] * 10
            for hz in (30, 60)
        ),
    ]
    rows = [[name, x, 2 * x, 3 * x, 4 * x, 5 * x] for name, x in zip(NUMBERED, THIRTY, strict=True)]
    speed = [["Superheat [K]", 8], *[[]] * 20, [None, *labels], *rows]
    return write_book(path, selected=fixed, speed=speed)


def copeland_record(**changes):
    polynomials = {"C": CAPACITY, "W": POWER, "M": FLOW, "A": [0] * 10}
    record = {f"Rt_{key}{i}": str(x) for key, c in polynomials.items() for i, x in enumerate(c)}
    record |= {"Rt_Superheat": 20, "Rt_SubCool": 15, "Rt_ConstSuperHeat": "Y", "Rt_MidDew": "D"}
    record |= {"Rt_MinEvap": -20, "Rt_MaxEvap": 55, "Rt_MinCond": 80, "Rt_MaxCond": 150}
    return json.dumps({"ResponseItem": [record | changes]})


def assert_is_bristol(found):
    for evaporating, condensing, power, flow in CATALOGUE:
        point = kelvin(evaporating), kelvin(condensing)
        assert found.power(*point) == pytest.approx(power, rel=1e-3)
        assert found.mass_flow(*point) == pytest.approx(flow * POUND_PER_HOUR, rel=1e-3)


def test_typed_map_reproduces_the_catalogue():
    assert_is_bristol(CompressorMap(**BRISTOL))


def test_energyplus_order_gives_the_same_surface():
    order = [0, 1, 3, 2, 5, 4, 6, 9, 7, 8]
    changes = {
        "term_order": "EnergyPlus",
        "power_coefficients": [POWER[i] for i in order],
        "mass_flow_coefficients": [FLOW[i] for i in order],
    }
    assert_is_bristol(CompressorMap(**BRISTOL | changes))


def test_map_is_hashable_and_survives_saving(tmp_path):
    first = read_compressor_map(bitzer(tmp_path / "map.csv"))
    assert {first: 1}[CompressorMap(**json.loads(json.dumps(first.to_table())))] == 1


def test_symbols_give_the_exact_slope_even_at_zero_degrees():
    suction = casadi.SX.sym("suction")
    power = CompressorMap(**BRISTOL).power(suction, kelvin(100))
    slope = casadi.Function("slope", [suction], [casadi.jacobian(power, suction)])
    expected = 1.8 * (POWER[1] + 100 * POWER[4] + 100**2 * POWER[8])
    assert float(slope(kelvin(0))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"power_coefficients": POWER[:9]}, "has 9 terms"),
        ({"power_unit": "kg/h"}, "power_unit = 'kg/h'"),
        ({"term_order": None}, "term_order: not stated"),
        ({"form": "transcritical"}, "pressure_unit"),
        ({"rated_return_gas_temperature": "18 degC"}, "alternatives"),
        ({"suction_range": ["10 degC", "0 degC"]}, "lowest value first"),
        (
            {"mass_flow_coefficients": None, "capacity_coefficients": CAPACITY},
            "rated_subcooling or rated_liquid_temperature",
        ),
        (
            {"temperature_unit": "C", "suction_range": [260, 280], "discharge_range": [300, 310]},
            "negative in the middle",
        ),
    ],
)
def test_faulty_map_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        CompressorMap(**BRISTOL | changes)


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_bitzer_export_states_everything(tmp_path, delimiter):
    found = read_compressor_map(bitzer(tmp_path / "a.csv", lambda t: t.replace(";", delimiter)))
    assert found.mass_flow(263.15, 90e5) == pytest.approx(ten_terms(CO2_FLOW, -10, 90) / 3600)
    assert found.power(263.15, 90e5) == pytest.approx(ten_terms(CO2_POWER, -10, 90))
    assert (found.form, found.refrigerant, found.capacity_coefficients) == (
        "transcritical",
        "R744",
        None,
    )
    assert (found.rated_suction_temperature(260), found.rated_liquid_temperature) == (270, 298.15)
    assert found.outside_envelope(253.15, 106e5) == []
    assert found.outside_envelope(263.15, 110e5) == [
        "the discharge pressure 110 bar is outside the map's 73.8 to 106 bar"
    ]


def test_subcritical_bitzer_export(tmp_path):
    def subcritical(text):
        text = text.replace("p_HP", "tc").replace("High pressure", "Condensing SDT")
        text = text.replace("Gas cooling outlet;;;25,0 °C", "Liq. subc. (in condenser);;;2,00 K")
        return text.replace("73,8bar(a)", "20°C").replace("106bar(a)", "60°C")

    found = read_compressor_map(bitzer(tmp_path / "a.csv", subcritical))
    assert (found.form, found.rated_subcooling) == ("ahri540", 2)
    assert found.power(263.15, 313.15) == pytest.approx(ten_terms(CO2_POWER, -10, 40))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (f"{CO2_POWER[0]:.20f}".replace(".", ","), "-1,089,201,779,535", "row 14, column 2.*lost"),
        ("c2*to + c3*p_HP", "c2*p_HP + c3*to", "unknown order"),
        (f"{CO2_FLOW[0]:.20f}".replace(".", ","), "n/a", "row 15, column 2.*not a number"),
        (";c1;c2;", ";c2;c1;", "in order"),
        ("Suct. gas superheat;;;10,00 K", "", "rated_superheat"),
    ],
)
def test_damaged_export_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_compressor_map(bitzer(tmp_path / "a.csv", lambda text: text.replace(old, new)))


def test_stated_keys_must_agree_with_the_file(tmp_path):
    path = bitzer(tmp_path / "a.csv")
    agreeing = {"temperature_unit": "C", "rated_superheat": "18 degF", "mass_flow_unit": "kg/hr"}
    assert read_compressor_map(path, **agreeing) == read_compressor_map(path)
    contradictions = {
        "power_unit": "kW",
        "temperature_unit": "K",
        "term_order": "energyplus",
        "rated_superheat": 5,
        "form": "ahri540",
        "suction_range": [250, 280],
        "columns": ["capacity", "mass_flow", "power"],
    }
    for key, value in contradictions.items():
        with pytest.raises(InputError, match=f"{key}.* contradicts the file"):
            read_compressor_map(path, **{key: value})


def test_bristol_file_asks_for_all_it_lacks_at_once(tmp_path):
    path = bristol(tmp_path / "a.csv")
    with pytest.raises(InputError) as caught:
        read_compressor_map(path)
    assert [key for key in [*STATED, "capacity_unit"] if key not in str(caught.value)] == []
    found = read_compressor_map(path, **STATED, capacity_unit="Btu/h")
    assert_is_bristol(found)
    assert found.capacity(kelvin(45), kelvin(130)) == pytest.approx(46300 * 0.293071, rel=0.01)


def test_unlabelled_columns_are_asked_for(tmp_path):
    path = write_csv(tmp_path / "a.csv", zip(FLOW, POWER, strict=True))
    with pytest.raises(InputError, match="give columns"):
        read_compressor_map(path, **STATED)
    assert_is_bristol(read_compressor_map(path, columns=["mass_flow", "power"], **STATED))


def test_terms_and_units_written_beside_the_columns(tmp_path):
    terms = ["1", "S", "D", "S^2", "S*D", "D^2", "S^3", "D*S^2", "S*D^2", "D^3"]
    rows = [
        ["Term", "Power", "Mass flow"],
        ["", "W", "lbm/h"],
        *zip(terms, POWER, FLOW, strict=True),
    ]
    path = write_csv(tmp_path / "a.csv", rows)
    assert_is_bristol(read_compressor_map(path, temperature_unit="F", rated_superheat=11.1))


CURVE = [4000, 20, 0, 100, 0, 0, 0, 0, 0, 0]  # 7860 at -7 and 40, in EnergyPlus's order
CURVE_KEYS = {"temperature_unit": "C", "term_order": "energyplus", "rated_superheat": 10}
LABELS = [f"coefficient{i}" for i in range(1, 11)]


def curves(path, rows, is_down=False, **stated):
    rows = zip_longest(*rows, fillvalue="") if is_down else rows
    return read_compressor_map(write_csv(path / "a.csv", rows), **CURVE_KEYS | stated)


@pytest.mark.parametrize("is_down", [False, True])
@pytest.mark.parametrize(
    ("heads", "cells", "suction", "discharge"),
    [
        (["min_x", "max_x", "min_y", "max_y"], [-25, 5, 10, 60], (-25, 5), (10, 60)),
        (["Minimum Value of x", "Maximum Value of x"], [-25, 5], (-25, 5), None),
        (["Te min [degF]", "Te max [degF]", "year"], [-13, 41, 2019], (-25, 5), None),
        (["Min discharge temp", "Max discharge temp", "note"], [20, 135, "a;b"], None, None),
        (["min_x", "max_x", "min_y", "max_y"], [-100, 100, -100, 100], None, None),
    ],
)
def test_further_columns_and_rows(tmp_path, is_down, heads, cells, suction, discharge):
    rows = [
        ["id", "type", *LABELS, *heads, "unit", "Refrigerant"],
        [17, "Power", *CURVE, *cells, "W", "R404A"],
        [18, "Mass flow", *CURVE, *cells, "kg/h", "R404A"],
    ]
    found = curves(tmp_path, rows, is_down)
    assert found.power(266.15, 313.15) == pytest.approx(7860)
    assert found.mass_flow(266.15, 313.15) == pytest.approx(7860 / 3600)
    assert found.refrigerant == "R404A"
    for limits, celsius in ((found.suction_range, suction), (found.discharge_range, discharge)):
        assert limits == (celsius and pytest.approx([x + 273.15 for x in celsius]))


@pytest.mark.parametrize("is_down", [False, True])
def test_units_after_unlabelled_coefficients_are_heeded(tmp_path, is_down):
    rows = [["Power", *CURVE, "W", "a note"], ["Mass flow", *CURVE, "kg/h", "another"]]
    assert curves(tmp_path, rows, is_down).power(266.15, 313.15) == pytest.approx(7860)
    with pytest.raises(InputError, match="contradicts the file"):
        curves(tmp_path, rows, is_down, power_unit="kW")


@pytest.mark.parametrize(
    ("heads", "power", "flow", "message"),
    [
        (["min_x", "max_x"], [*CURVE[1:], -25, 5], [-25, 5], "row 2 has 12 cells"),
        (["multiplier"], [*CURVE, 1000], [1], "not applied"),
        (["unit"], [*CURVE, "kW"], ["kg/h"], "units W and kW"),
        (["Superheat [K]"], [*CURVE, 10], [5], "rated_superheat is both"),
        ([], [*CURVE, -25, 5], [-25, 5], "12 coefficients"),
    ],
)
def test_doubtful_further_columns_are_refused(tmp_path, heads, power, flow, message):
    rows = [["", *LABELS, *heads], ["Power [W]", *power], ["m [kg/h]", *CURVE, *flow]]
    with pytest.raises(InputError, match=message):
        curves(tmp_path, rows)


def test_python_hvac_rows(tmp_path):
    rows = [["", *NUMBERED[:10]], ["W_dot", *POWER], ["m_dot", *FLOW], ["T_dis", *CAPACITY]]
    assert_is_bristol(read_compressor_map(write_csv(tmp_path / "a.csv", rows), **STATED))
    path = write_csv(tmp_path / "b.csv", [["", *NUMBERED], ["W_dot", *THIRTY], ["m_dot", *THIRTY]])
    stated = STATED | {"term_order": None, "temperature_unit": "C"}
    with pytest.raises(InputError, match="speed_unit"):
        read_compressor_map(path, **stated)
    found = read_compressor_map(path, **stated, speed_unit="rpm")
    assert found.power(280.15, 318.15, 2) == pytest.approx(thirty_terms(THIRTY, 7, 45, 120))


def test_copeland_workbook_with_numbers_as_text(tmp_path):
    rows = [
        ["label", "unit", *NUMBERED[:10]],
        ["Power", " kW", *(str(x / 1000) for x in POWER)],
        ["Current", " A", *[0.5] * 10],
        ["Suction Mass Flow", " g/s", *(str(x * POUND_PER_HOUR * 1000) for x in FLOW)],
    ]
    path = write_book(tmp_path / "a.xlsx", data=rows)
    stated = STATED | {"power_unit": None, "mass_flow_unit": None}
    assert_is_bristol(read_compressor_map(path, **stated))


def test_danfoss_workbook(tmp_path):
    path = danfoss(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="name one with sheet"):
        read_compressor_map(path)
    with pytest.raises(InputError, match=r"rated_speed: .*1800.*3600"):
        read_compressor_map(path, sheet="selected", term_order="ahri")
    fixed = read_compressor_map(path, sheet="selected", term_order="ahri", rated_speed="3600 rpm")
    assert fixed.mass_flow(280.15, 318.15) == pytest.approx(ten_terms(FLOW, 7, 45) * 60 / 3600)
    assert (fixed.rated_superheat, fixed.rated_subcooling, fixed.rated_speed) == (8, 2, 60)
    variable = read_compressor_map(path, form="speed", speed_unit="rev/s")
    assert variable.power(280.15, 318.15, 50) == pytest.approx(
        2e3 * thirty_terms(THIRTY, 7, 45, 50)
    )


def test_copeland_json(tmp_path):
    path = tmp_path / "a.json"
    path.write_text(copeland_record(), encoding="utf-16")
    found = read_compressor_map(path)
    assert_is_bristol(found)
    assert found.rated_superheat == pytest.approx(20 / 1.8)
    assert found.suction_range == pytest.approx((kelvin(-20), kelvin(55)))
    path.write_text(copeland_record(Rt_ConstSuperHeat="N", Rt_Superheat=65))
    with pytest.raises(InputError, match="rated_return_gas_temperature"):
        read_compressor_map(path)
    path.write_text(copeland_record(Rt_MidDew="M"))
    with pytest.warns(CoilworksWarning, match="dew-point"):
        read_compressor_map(path)

import math
import subprocess
import sys

import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coilworks.errors import InputError
from coilworks.units import display, from_si, to_si
from coilworks.units.table import READABLE


@pytest.fixture(scope="module")
def quantity():
    return pint.UnitRegistry().Quantity


# The SI unit, the same quantity in pint's own words, and the ways engineers type it.
SPELLINGS = [
    ("K", 80, "degF", "80 degF|80°F|80 F|80 deg F|80 ºF|80 degrees Fahrenheit|80℉|80 DEGF"),
    ("K", -5, "degC", "-5 C|\u22125\u00a0°C|- 5 c|-5 deg. C|-5℃|268.15 K|268.15|-5,0 °c"),
    ("K", 500, "degR", "500 R|500 °R"),
    ("delta_K", 10, "delta_degF", "10 degF|10 F|10 R|10 delta_degF"),
    ("Pa", 100, "psi", "100 psia|100PSI|100 lbf/in2|100 psi (a)|85.304051 psig"),
    ("Pa", 3.01325, "bar", "2 barg|2 bar(g)|200 kPag|301.325 KPA|0.301325 MPA|3013.25 mbar"),
    ("delta_Pa", 2, "bar", "2 barg|2 bar|0.2 MPa"),
    ("delta_Pa", 1, "inH2O", '1 inH2O|1 in wg|1 in. w.g.|1" wc|1 inch of water|25.4 mmH2O|1 iwg'),
    ("Pa", 29.92, "inHg", "29.92 in Hg|759.968 mmHg"),
    ("m", 0.375, "inch", '3/8 in|3/8"|⅜ in|3/8 IN.|9.525MM'),
    ("m", 1.125, "inch", "1-1/8 in|1 1/8 in|1⅛\u2033|1125 mil"),
    ("m", 1.5, "mm", "1,5 mm|1.5e-3 m|.15 cm|1500 µm|0,150 cm"),
    ("m", 2, "yard", "2 yd|6'|6 feet"),
    ("1/m", 14.5, "1/inch", "14.5 / inch|14.5 FPI|14.5 fins per inch|14.5 1/in|14.5 in⁻¹"),
    ("m**3/s", 1200, "ft**3/min", "1200 cfm|1 200 CFM|1,200.0 cfm|1.200,0 cfm|1200 cu ft/min"),
    ("m**3/s", 3.6, "m**3/hour", "3.6 m3/h|3.6 m³/h|3.6 m^3/hr|1 L/s|60 l/min|3.6 CMH"),
    ("m**3/s", 5, "gallon/min", "5 gpm|300 gph"),
    ("m/s", 500, "ft/min", "500 fpm|2.54 m/s|2.54 m s-1"),
    ("kg/s", 100, "lb/hour", "100 lb/h|100 lbs/hr|45.359237 kg/h|100 lbm per hour"),
    ("W", 24000, "Btu_it/hour", "24000 Btu/h|24000 BTUH|24 MBH|2 ton|2 TR|24 kBtu/hr"),
    ("J", 2, "kW*hour", "2 kWh|7.2 MJ"),
    ("1", 0.01, "", "1 %|1%RH|10 g/kg|70 gr/lb|0.01|0.01 kg/kg"),
    ("1/s", 50, "1/s", "3000 rpm|50 Hz|3000 r/min|3000 rev/min|314.159265 rad/s"),
    ("m**3", 21, "cm**3", "21 ml/rev|21 cm3|21 cc|21 cm³/rev|21 mL"),
    ("s", 1.5, "hour", "90 min|1.5 h|1,5 H"),
    ("W/(m**2*K)", 50, "W/m**2/K", "50 W/m2K|50 W/(m²·K)|50 W/m2/K|50 W/m2-°C|50 W m-2 K-1"),
    ("W/(m**2*K)", 9, "Btu_it/hour/ft**2/degR", "9 Btu/h.ft2.F|9 Btu/hr-ft²-°F|9 Btu/(h ft2 F)"),
    ("W/(m*K)", 200, "W/m/K", "200 W/mK|200 W/m.K|200 w/mk"),
    ("J/kg", 100, "Btu_it/lb", "100 Btu/lb|232.6 kJ/kg"),
    ("m**2*K/W", 1e-4, "m**2*K/W", "1e-4 m2K/W|0.1 m²·K/kW"),
    ("kg/(m**2*s)", 300, "kg/m**2/s", "300 kg/m2s|300 kg/m²s|300 kg/(s m2)"),
    ("Pa*s", 2, "cP", "2 mPa.s|2 mPas|2 cP|0.002 kg/ms"),
    ("Pa/(kg/s)**2", 2, "kPa*s**2/kg**2", "2 kPa/(kg/s)^2"),
    ("m**3/s", 6000, "ft**3/min", "6,000 CFM|6,000cfm|6'000 cfm"),
    ("m**3/s", 57, "m**3/min", "57 CMM|57000 ltr/min"),
    ("m**3/s", 12, "gallon/min", "12 USGPM|12 US gpm|12 U.S. gal/min|720 USGPH"),
    ("m**3/s", 12, "imperial_gallon/min", "12 igpm|12 UK gpm|12 Imp. gal/min"),
    ("Pa", 10, "kgf/cm**2", "10 kg/cm2|10 kgf/cm²|10 kg/cm2 (a)|10 ata|8.9667725 kg/cm²g"),
    ("Pa", 100, "psi", "100 lb/in2|100 lbs/sq in|85.304051 lb/in2 gauge"),
    ("delta_Pa", 2, "meter_H2O", "2 mWS|2 mca|2 m head|2000 mm c.a.|6.5616798 ft hd"),
    ("kg", 6.25, "lb", "6 lb 4 oz|6 lbs. 4 oz.|6lb4oz|6 lb, 4 oz|2834.9523 gr"),
    ("m", 66.5, "inch", "5 ft 6.5 in|5'-6 1/2\"|5' 6½\""),
    ("s", 1.5, "hour", "1 h 30 min"),
    ("1", 0.008, "", "8 gr/kg|8 g/kg dry air|8 g/kg(DA)|56 gr/lb|56 grains/lb|56 gr per lb"),
    ("1/s", 50, "1/s", "3000 U/min|3000 tr/min"),
    ("1/m", 8, "1/inch", "96 fpf"),
    ("kg/s", 27000, "lb/hour", "6000 SCFM|6,000 scfm|6000 std cfm|6000 cfm (standard air)"),
    ("kg/s", 1293, "kg/hour", "1000 Nm3/h|1000 Nm³/h|1000 nm3/hr|1000000 Nl/h"),
    ("rad", 18, "degree", "18 deg|18°|18 degrees"),
]


@pytest.mark.parametrize(("unit", "number", "pint_unit", "spellings"), SPELLINGS)
def test_spellings_agree_with_pint(quantity, unit, number, pint_unit, spellings):
    expected = quantity(number, pint_unit).to_base_units().magnitude
    for text in spellings.split("|"):
        assert to_si(text, unit) == pytest.approx(expected, rel=1e-7), text
    assert to_si(quantity(number, pint_unit), unit) == pytest.approx(expected, rel=1e-12)


def test_pint_speeds_count_revolutions(quantity):
    assert to_si(quantity(60, "rpm"), "1/s") == pytest.approx(1)
    assert to_si(quantity(1, "Hz"), "1/s") == 1
    assert to_si(quantity(21, "ml/revolution"), "m**3") == pytest.approx(21e-6)


def test_pint_differences_are_not_temperatures(quantity):
    assert to_si(quantity(9, "degF"), "delta_K") == pytest.approx(5)
    with pytest.raises(InputError, match="difference"):
        to_si(quantity(9, "delta_degF"), "K")


def test_freezing_point_is_exact():
    assert to_si("32 F", "K") == to_si("0 C", "K") == 273.15


@pytest.mark.parametrize(
    ("value", "unit", "reason"),
    [
        (math.nan, "m", "finite"),
        (math.inf, "m", "finite"),
        ("nan m", "m", "finite"),
        ("1e999999999 m", "m", "finite"),
        pytest.param(10**5000, "m", "finite", id="huge"),
        (True, "m", "give a number"),
        (np.True_, "m", "give a number"),
        (None, "m", "give a number"),
        ([1], "m", "give a number"),
        ("", "m", "start with"),
        ("5 kg", "m", "wrong kind.*mm or in"),
        ("5 deg", "1", "wrong kind"),
        ("5 %", "rad", "wrong kind"),
        ("5 blorp", "m", "unknown"),
        ("5 __class__", "m", "unknown"),
        ("5 dB", "1", "does not apply"),
        ("1,200 m3/h", "m**3/s", "ambiguous; write 1200 or 1.200"),
        ("1,2,3 m", "m", "one number"),
        ("2 mpa", "Pa", "ambiguous"),
        ("2 MBtu/h", "W", "ambiguous"),
        ("9**9**9 m", "m", "arithmetic"),
        ("9 m**9**9**9", "m", "arithmetic"),
        ("10² m", "m", "arithmetic"),
        ("2*3 m", "m", "arithmetic"),
        ("1 m + 2 m", "m", "arithmetic"),
        ("5 m 6 in", "m", "arithmetic"),
        ("5.5- kW", "W", "minus sign before"),
        ("100 Sm3/h", "kg/s", "15 or 20"),
        ("9000 Btu", "W", "that of an energy"),
        ("20-25 C", "K", "arithmetic"),
        ("1 (m", "m", "arithmetic"),
        ("1/0 in", "m", "fraction"),
        pytest.param("1" * 10**6, "m", "at most 80", id="long"),
    ],
)
def test_refusals_name_the_field_and_the_cause(value, unit, reason):
    with pytest.raises(InputError, match=rf"^coil\.size.*{reason}") as error:
        to_si(value, unit, field="coil.size")
    assert len(str(error.value)) < 200


@given(st.lists(st.sampled_from([*'0123,./-*^() e°"²½%_μ\x1b', "m", "in", "K", "s"]), max_size=9))
def test_any_text_gives_a_finite_number_or_a_refusal(pieces):
    try:
        assert math.isfinite(to_si("1" + "".join(pieces), "m"))
    except InputError as error:
        assert str(error).isprintable()


@pytest.mark.parametrize("system", ["si", "ip"])
def test_every_displayed_value_reads_back(system):
    for unit in READABLE:
        number, label = display(300.0, unit, system)
        assert to_si(f"{number} {label}", unit) == pytest.approx(300)


def test_display():
    assert display(283.15, "K", "ip") == (pytest.approx(50), "°F")
    assert display(5, "delta_K", "ip") == (pytest.approx(9), "°F")
    assert display(5, "K", "ip", kind="temperature_difference") == (pytest.approx(9), "°F")
    assert display(3516.853, "W", "ip") == (pytest.approx(12000), "Btu/h")
    assert display(1500, "W", "ip", kind="power") == (1.5, "kW")
    assert display(249.089, "Pa", "ip", kind="air_pressure_drop") == (pytest.approx(1), "in. w.g.")
    assert display(None, "W/m**2/K", "si") == (None, "W/(m²·K)")
    assert display(2, "Pa*s", "ip") == (2, "Pa*s")
    assert from_si(np.array([273.15, 373.15]), "K", "degF") == pytest.approx([32, 212])
    with pytest.raises(InputError, match="wrong kind"):
        from_si(1, "m", "kg")


def test_everyday_units_do_not_load_pint():
    script = (
        "import sys; from coilworks.units import *;"
        "to_si('9 Btu/h.ft2.F', 'W/(m**2*K)'); display(1, 'J/kg', 'ip');"
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0

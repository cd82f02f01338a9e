"""Names, limits and the cache."""

import math
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import coilworks as cw
from coilworks.errors import CoilworksWarning, InputError
from coilworks.properties.catalogue import canonical_name, load_fit
from coilworks.properties.fluid import get_fluid


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("r-410a", "R410A"),
        ("CO2", "R744"),
        ("carbon dioxide", "R744"),
        ("ammonia", "R717"),
        ("Propane", "R290"),
        ("isobutane", "R600a"),
        ("R134A", "R134a"),
        ("R1234zeE", "R1234ze(E)"),
        ("r454b.mix", "R454B"),
        ("R407C.mix", "R407C.mix"),
        ("H2O", "water"),
        ("meg 30.0 %", "MEG-30%"),
        ("MPG-0%", "MPG-0%"),
        ("40% propylene glycol", "MPG-40%"),
        ("25 % PG in water", "MPG-25%"),
        ("EG-35 wt%", "MEG-35%"),
        ("PG30", "MPG-30%"),
        ("water/PG 70/30", "MPG-30%"),
        ("45% EG, 55% water", "MEG-45%"),
        ("MPG-32,5%", "MPG-32.5%"),
        ("INCOMP::MEG-40%", "MEG-40%"),
        ("INCOMP::MEG[0.35]", "MEG-35%"),
        ("HEOS::R410A", "R410A"),
        ("CO\u2082", "R744"),
        ("R\u2011410A", "R410A"),
        ("HFO-1234ze(Z)", "R1234ze(Z)"),
        ("R-717 (ammonia)", "R717"),
        ("propylene", "R1270"),
        ("Chilled water", "water"),
        ("hot water", "water"),
        ("heavy water", "HeavyWater"),
        ("Saturated steam", "steam"),
        ("CaCl\u2082-25%", "MCA-25%"),
        ("MCA25%", "MCA-25%"),
        ("MCA2-25%", "MCA2-25%"),
        ("30% potassium formate", "MKF-30%"),
        ("INCOMP::MKF[0.3]", "MKF-30%"),
        ("INCOMP::AKF[0.5]", "AKF-50% by volume"),
        ("water/ethanol (70/30)", "MEA-30%"),
        ("ethanol 40% by volume", "MEA-33.29%"),  # Tables of spirits give 33.3 %.
        ("ethanol", "Ethanol"),
        ("INCOMP::Ethanol", "INCOMP::Ethanol"),
        ("dowq", "DowQ"),
        ("Therminol 66", "T66"),
        ("HC50", "HC50"),
        ("HC-290", "R290"),
        ("R-32/1234yf (68.9/31.1)", "R32/R1234yf (68.9/31.1)"),
        ("propane/isobutane 50/50 by mass", "R290/R600a (50/50)"),
        ("HEOS::R32[0.697615]&R125[0.302385]", "R32/R125 (50/50)"),  # CoolProp's R410A.mix
        ("R32/R125 (100/0)", "R32"),
        ("transcritical propane", "R290"),
    ],
)
def test_spellings(spelling, name):
    assert canonical_name(spelling) == name == canonical_name(name)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("R410", "Did you mean .*R410A"),
        ("MEG", "Did you mean MEG-30%"),
        ("propylene glycol", "MPG-30%"),
        ("MEG-80%", "0 to 60 %"),
        ("60% EG by volume", "62.6 % by mass"),
        ("glycol 35 vol%", "MEG-35% by volume or MPG-35% by volume"),
        ("MEG-25", "MEG-25% or MEG, freezing point -25 °C"),
        ("PG-10F", "point 10 °F or MPG, freezing point -10 °F"),
        ("PG freeze 10", "no unit"),
        ("PG burst -20 F", "'burst'"),
        ("MEG 20 °C", "cannot freeze at 20 °C"),
        ("20% PG, freezing point -30 °C", "one strength"),
        ("55% water, PG", "MPG-55% or MPG-45%"),
        ("steam 5 psig", "its pressure under its own key"),
        ("CaCl2", "one strength"),
        ("CaCl2-35%", "0 to 30 % by mass"),
        ("MgCl2-25%", "0 to 21 % by mass"),
        ("CaCl2 20% by volume", "only by mass"),
        ("AKF 50% by mass", "only by volume"),
        ("LiBr-50%", "not modelled"),
        ("INCOMP::LiqNa", "not modelled.*DowQ"),
        ("R32/R125", "percentage by mass of each part"),
        ("R32/R125 (50/40)", "add up to 90 %"),
        ("R32/R125 (50/25/25)", "one share"),
        ("R32/R410A (50/50)", "R410A, which is a blend itself"),
        ("R32/R717 (50/50)", "no interaction parameters for R32 with R717"),
        ("transcritical R410A", "only pure fluids"),
        ("triethylene glycol 30%", "not modelled"),
        ("R499Z", "no composition"),
        ("REFPROP::R32", "backend"),
        ("", "not known"),
        (410, "not a name"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(InputError, match=message):
        get_fluid(name)


@pytest.mark.parametrize(
    ("spelling", "same"),
    [
        ("20% EG by volume", "AEG[0.2]"),
        ("propylene glycol 40 % v/v", "APG[0.4]"),
        ("INCOMP::APG[0.5]", "APG[0.5]"),
    ],
)
def test_a_glycol_by_volume_freezes_as_in_coolprops_tables_by_volume(spelling, same):
    # The same number by mass is 0.9 to 1.5 K off.
    found = PropsSI("T_freeze", f"INCOMP::{canonical_name(spelling)}")
    assert found == approx(PropsSI("T_freeze", f"INCOMP::{same}"), abs=0.2)


@pytest.mark.parametrize(
    ("spelling", "kind", "celsius"),
    [
        ("propylene glycol, freezing point -20 degC", "MPG", -20),
        ("MEG \u221225 °C", "MEG", -25),
        ("EG-7,5C", "MEG", -7.5),
        ("calcium chloride, freezing point -30 °C", "MCA", -30),
        ("PG freeze 14 F", "MPG", -10),
        ("PG -4 °F", "MPG", -20),
        ("ethylene glycol freezing at 243.15 K", "MEG", -30),
    ],
)
def test_a_solution_by_freezing_point(spelling, kind, celsius):
    name = canonical_name(spelling)
    assert name.startswith(kind) and canonical_name(name) == name
    assert celsius - 0.03 < PropsSI("T_freeze", f"INCOMP::{name}") - 273.15 <= celsius


def test_a_saved_case_keeps_the_meaning_of_its_glycol(tmp_path):
    case = cw.example_case("chilled_water", {"fluid.name": "MEG \u221212,5 °C"})
    cw.save_case(case, tmp_path / "case.toml")
    fluid = get_fluid(cw.load_case(tmp_path / "case.toml").fluid.name)
    assert fluid.freezing_temperature == approx(273.15 - 12.5, abs=0.02)


def test_r515b_has_its_published_constants():
    # From hvacptcharts.com/refrigerant/r-515b, after Honeywell: -18.9 °C, 227.5 °F, 117.5 g/mol.
    fluid = get_fluid("R-515B")
    assert fluid.bubble_temperature(101325) == approx(273.15 - 18.9, abs=0.1)
    assert fluid.critical_temperature == approx((227.5 + 459.67) / 1.8, abs=0.3)
    assert fluid.molar_mass == approx(0.1175, abs=5e-5)


def test_moist_air_may_be_the_first_name_that_is_used():
    script = "import coilworks as cw; cw.moist_air.density(293.15, 0.007, 101325)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_fluids_are_shared_and_pickle_by_name():
    co2 = get_fluid("CO2")
    assert get_fluid("r744") is co2
    assert co2 != co2.subcritical
    for fluid in (co2, co2.subcritical):
        assert pickle.loads(pickle.dumps(fluid)) is fluid


def test_numbers_of_any_kind_give_floats():
    fluid = get_fluid("R410A")
    expected = fluid.temperature(1e6, 4.5e5)
    assert type(expected) is float
    assert fluid.temperature(np.int64(1000000), enthalpy=450000) == expected


def test_glide():
    assert [get_fluid(name).has_glide for name in ("R22", "R410A", "R407C")] == [False, False, True]


@pytest.mark.parametrize(
    ("name", "pressure", "celsius", "message"),
    [
        ("CO2", 4e5, -20, "400 kPa is below its triple point, 517.9"),
        ("CO2", 2e6, -60, "would freeze: its triple point is -56.56 °C"),
        ("CO2", 2e7, 50, "above the highest pressure of its properties, 15000 kPa"),
        ("R410A", 4.8e6, 90, "the critical pressure is 4901.2 kPa"),
        ("R410A", 1e4, 0, "below the lowest pressure"),
        ("R410A", 1e6, -65, "below the lowest temperature"),
        ("R410A", 1e6, 260, "above the highest temperature"),
        ("water", 2e5, -0.1, "would freeze: its freezing point is 0.00 °C"),
        ("water", 1e5, 105, "105.00 °C would boil"),
        ("MEG-30%", 2e5, -20, "would freeze: its freezing point is -14.58 °C"),
        ("CaCl2-25%", 2e5, -32, "would freeze: its freezing point is -29.0"),
        ("DowQ", 2e5, -40, "below the lowest temperature"),
        ("DowQ", 1e5, 275, "would boil"),
        ("water", 2e5, math.nan, "no state"),
    ],
)
def test_problems(name, pressure, celsius, message):
    fluid = get_fluid(name)
    assert message in fluid.problem(pressure, fluid.enthalpy(pressure, 273.15 + celsius))


@pytest.mark.parametrize(
    ("name", "pressure", "celsius"), [("water", 2e5, 0), ("water", 6e5, 150), ("CO2", 14e6, 160)]
)
def test_valid_states(name, pressure, celsius):
    fluid = get_fluid(name)
    assert fluid.problem(pressure, fluid.enthalpy(pressure, 273.15 + celsius)) is None


def test_a_coolant_has_no_dome():
    with pytest.raises(InputError, match="liquid coolant"):
        get_fluid("water").saturation(1e5)


def test_estimated_transport_properties_warn():
    with pytest.warns(CoilworksWarning, match="estimated from R134a"):
        fluid = get_fluid("R1243zf")
    assert 1e-4 < fluid.saturation(5e5).liquid.viscosity < 3e-4


def test_a_cached_fluid_needs_no_coolprop():
    get_fluid("water")
    script = (
        "import sys; from coilworks.properties.fluid import get_fluid; "
        "get_fluid('h2o').density(1e5, 1e5); sys.exit('CoolProp' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], env=os.environ).returncode == 0


def test_a_damaged_or_unwritable_cache_gives_the_same_fit(tmp_path, monkeypatch):
    monkeypatch.setenv("COILWORKS_CACHE", str(tmp_path))
    expected = load_fit("MEG-20%")
    (entry,) = tmp_path.glob("fluids/MEG-20*")
    entry.write_bytes(entry.read_bytes()[:100])
    assert load_fit("MEG-20%")["sheet"]["enthalpies"] == expected["sheet"]["enthalpies"]
    assert entry.stat().st_size > 100
    monkeypatch.setenv("COILWORKS_CACHE", str(entry))
    assert load_fit("MEG-20%").keys() == expected.keys()

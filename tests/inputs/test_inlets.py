import numpy as np
import psychrolib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coilworks.errors import InputError
from coilworks.inputs.air import AirInlet
from coilworks.inputs.fluid import FluidInlet
from coilworks.inputs.profile import resample_profile

AIR = {"dry_bulb": "26.7 C", "relative_humidity": "51 %", "volume_flow": 0.6}


def test_every_way_to_state_the_air_agrees_with_psychrolib():
    psychrolib.SetUnitSystem(psychrolib.SI)
    pressure = psychrolib.GetStandardAtmPressure(1600)
    ratio, wet_bulb, dew_point, _, _, volume, _ = psychrolib.CalcPsychrometricsFromRelHum(
        26.7, 0.51, pressure
    )
    air = AirInlet(**AIR, altitude="1600 m")
    for changes in [
        {"pressure": pressure},
        {"wet_bulb": f"{wet_bulb} C", "face_velocity": 2},
        {"dew_point": f"{dew_point} C", "mass_flow": 0.6 / volume},
        {"humidity_ratio": ratio},
    ]:
        changed = air.with_values(changes)
        assert changed.inlet_humidity_ratio == pytest.approx(ratio, rel=1e-3)
        assert changed.dry_air_flow(0.3) == pytest.approx(0.6 / volume, rel=1e-4)


def test_still_dry_and_saturated_air_are_allowed():
    air = AirInlet(**AIR)
    assert air.with_values({"volume_flow": 0}).dry_air_flow(0.3) == 0
    assert air.with_values({"relative_humidity": 0}).inlet_humidity_ratio == 0
    saturated = air.with_values({"relative_humidity": 1}).inlet_humidity_ratio
    for key in "wet_bulb", "dew_point":
        assert air.with_values({key: "80.06 F"}).inlet_humidity_ratio == pytest.approx(saturated)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dry_bulb": 26.7}, "dry_bulb = 26.7.*add the unit"),
        ({"relative_humidity": 51}, "write '51 %'"),
        (
            {"relative_humidity": None},
            "one of relative_humidity, wet_bulb, dew_point, humidity_ratio or frost_point",
        ),
        ({"wet_bulb": "28 C"}, "wet_bulb.*supersaturated"),
        ({"dew_point": "28 C"}, "dew_point.*supersaturated"),
        ({"humidity_ratio": "25 g/kg"}, "humidity_ratio.*supersaturated"),
        ({"wet_bulb": "2 C"}, "wet_bulb.*even dry air"),
        ({"dry_bulb": "100 C", "relative_humidity": 1}, "steam"),
        ({"pressure": 101.325}, "add the unit"),
        ({"volume_flow": 600}, "air.volume_flow = 600.*2000 m/s"),
        ({"volume_flow": None}, "one of volume_flow"),
        ({"profile": [1, -1]}, "profile.*negative"),
        ({"profile": [[0], [0]]}, "profile.*zero"),
        ({"profile": [[1, 2], [1]]}, "profile.*equally long"),
        ({"profile": [1, float("nan")]}, "profile.*finite"),
    ],
)
def test_air_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        AirInlet(**AIR).with_values(changes).dry_air_flow(0.3)


@given(*[st.integers(1, 7)] * 4)
def test_resampling_equals_summing_a_finer_grid(height, width, lanes, slices):
    profile = np.random.default_rng(1).random((height, width))
    fine = np.kron(profile, np.ones((lanes, slices)))
    expected = fine.reshape(lanes, height, slices, width).sum(axis=(1, 3)) / fine.sum()
    assert resample_profile(profile, lanes, slices) == pytest.approx(expected)


def test_a_flat_profile_runs_from_top_to_bottom_and_keeps_its_zeros():
    assert resample_profile([0, 1], 3, 1).tolist() == [[0], [1 / 3], [2 / 3]]
    assert resample_profile(None, 2, 2).tolist() == [[0.25, 0.25]] * 2


def conditions(keys):
    """A value for each key, or None for one written with a minus."""
    values = {"flow": 0.1, "pressure": 1e6, "temperature": 280, "quality": 0.2, "superheat": 5}
    return {
        key.lstrip("-"): None if key[0] == "-" else values[key.split("_")[-1]]
        for key in keys.split()
    }


@pytest.mark.parametrize(
    ("start", "changes", "end"),
    [
        ("mass_flow pressure", "outlet_superheat", "pressure outlet_superheat"),
        ("mass_flow pressure", "outlet_superheat -pressure", "mass_flow outlet_superheat"),
        ("mass_flow pressure", "outlet_superheat mass_flow", "mass_flow outlet_superheat"),
        ("mass_flow pressure", "outlet_temperature -pressure", "mass_flow outlet_temperature"),
        ("mass_flow pressure", "dew_temperature volume_flow", "dew_temperature volume_flow"),
        ("pressure outlet_superheat", "mass_flow", "mass_flow pressure"),
        ("pressure outlet_superheat", "mass_flow -pressure", "mass_flow outlet_superheat"),
        ("pressure outlet_superheat", "dew_temperature", "dew_temperature outlet_superheat"),
        ("mass_flow outlet_superheat", "outlet_quality", "mass_flow outlet_quality"),
        ("mass_flow outlet_superheat", "volume_flow", "volume_flow outlet_superheat"),
        ("mass_flow outlet_superheat", "pressure", "mass_flow pressure"),
        ("mass_flow outlet_temperature", "mass_flow", "mass_flow outlet_temperature"),
        ("mass_flow", "outlet_temperature", "outlet_temperature"),
        ("outlet_temperature", "volume_flow", "volume_flow"),
    ],
)
def test_fluid_conditions_give_way(start, changes, end):
    fluid = FluidInlet(name="R410A", temperature=300, **conditions(start))
    changed = fluid.with_values(conditions(changes))
    assert set(changed.to_table()) == {"name", "temperature", *end.split()}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("mass_flow pressure quality outlet_superheat", "many.*mass_flow, pressure and outlet_sup"),
        ("pressure quality", "too few.*mass_flow or volume_flow"),
        ("quality outlet_superheat", "too few.*not both"),
        ("mass_flow pressure", "one of temperature, quality, enthalpy or liquid_temperature"),
        ("mass_flow pressure dew_temperature quality", "pressure = .* and dew_temperature = "),
        ("mass_flow pressure liquid_pressure", "needs liquid_temperature"),
    ],
)
def test_fluid_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        FluidInlet(name="R410A", **conditions(keys))


def test_zero_flow_is_allowed_but_meets_no_target():
    assert FluidInlet(name="water", mass_flow=0, temperature="7 C").mass_flow == 0
    with pytest.raises(InputError, match="cannot meet outlet_superheat"):
        FluidInlet(name="R32", mass_flow=0, quality=0.2, outlet_superheat=5)


@pytest.mark.parametrize(
    ("given", "remedy"),
    [
        ({"dry_bulb": "300 °F"}, "at most 212 °F"),
        ({"dry_bulb": "26.7 ¡ãC"}, "save the file as UTF-8"),
        ({"humidity_ratio": 11}, "write '11 g/kg'"),
    ],
)
def test_a_remedy_speaks_in_the_users_terms(given, remedy):
    with pytest.raises(InputError, match=remedy):
        AirInlet(**{"dry_bulb": "27 C", "humidity_ratio": 0.01} | given)

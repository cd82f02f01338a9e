"""The bundled networks against balances, CoolProp and the ready layouts."""

from functools import cache

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.optimize import fsolve

import coilworks as cw
from benchmarks.network_convergence import imbalances
from benchmarks.network_layouts import BUNDLED, shuffled


@cache
def rated(name):
    return cw.example_case(name).rate(warn=False)


@pytest.mark.parametrize("name", BUNDLED)
def test_each_closes_its_balances_in_any_order_of_wiring(name):
    result = rated(name)
    assert max(imbalances(result)) < 1e-6
    expected = "The flow of MEG-30% is laminar" if name == "run_around" else "Frost forms"
    assert [each for each in result.warnings if not each.startswith(expected)] == []
    other = shuffled(result.case, np.random.default_rng(3)).rate(warn=False)
    assert (other.capacity, other.charge) == pytest.approx((result.capacity, result.charge), 1e-6)


def test_totals_are_those_of_the_components():
    result = rated("cascade")
    assert result.capacity == result["evaporator"].heat_rate  # not the cascade's too
    assert result.compressor_power == result["low_stage.power"] + result["high_stage"].power
    assert result.cop == pytest.approx(result.capacity / result.compressor_power)
    held = result["evaporator.charge"] + result["cascade.hot_charge"]
    assert result.charges["R744"] == pytest.approx(held)
    assert sum(result.charges.values()) == pytest.approx(result.charge)
    heating = rated("air_to_water")
    water = [each for each in heating.states if each.fluid == "water"]
    assert heating.capacity == pytest.approx(water[0].mass_flow * 4180 * 5, rel=2e-3)
    assert heating.total_power == pytest.approx(heating.compressor_power + heating["fan.power"])


def test_the_slabs_of_an_a_coil_lose_the_same_pressure_on_both_sides():
    result = rated("a_coil")
    left, right = result["left_slab"], result["right_slab"]
    shaded = right.air_pressure_drop + result["drain_pan.air_pressure_drop"]
    assert left.air_pressure_drop == pytest.approx(shaded)
    assert left.fluid_pressure_drop == pytest.approx(right.fluid_pressure_drop)
    assert left.face_velocity > 1.1 * right.face_velocity
    assert result["blower.pressure_rise"] == pytest.approx(
        shaded + result["ducts.air_pressure_drop"]
    )


def test_a_shut_valve_takes_its_branch_out():
    case = cw.example_case("three_evaporators")
    shut = case.with_values({"drinks_valve.opening": 0}).rate(warn=False)
    chains = [each for each in case.network.connect if "drinks" not in each]
    gone = dict.fromkeys(f"components.drinks{each}" for each in ("", "_valve", "_room"))
    without = case.with_values(gone | {"network.connect": chains, "drinks.superheat": None})
    assert shut.cop == pytest.approx(without.rate(warn=False).cop, rel=1e-5)
    assert shut["drinks.fluid_in.mass_flow"] == 0


def compressed(table, fluid, suction, enthalpy, discharge):
    """The flow and the leaving enthalpy of a compressor with the default efficiencies."""
    density, entropy = (PropsSI(key, "P", suction, "H", enthalpy, fluid) for key in "DS")
    ideal = PropsSI("H", "P", discharge, "S", entropy, fluid)
    return 0.9 * table.displacement * table.speed * density, enthalpy + (ideal - enthalpy) / 0.7


def leaving(fluid, pressure, quality, warmer):
    return PropsSI(
        "H", "P", pressure, "T", PropsSI("T", "P", pressure, "Q", quality, fluid) + warmer, fluid
    )


def test_two_stages_agree_with_coolprop():
    """The coils give only the two outer pressures. The tank's is found by hand."""
    result, fluid = rated("two_stage"), "R290"
    tables, condenser = result.case.components, result["condenser"]
    low, high = result["evaporator.fluid_out.pressure"], condenser.fluid_in.pressure
    suction, liquid = leaving(fluid, low, 1, 6), leaving(fluid, condenser.fluid_out.pressure, 0, -5)

    def cycle(middle):
        bubble, dew = (PropsSI("H", "P", middle, "Q", each, fluid) for each in (0, 1))
        first, warm = compressed(tables["low_stage"], fluid, low, suction, middle)
        flashed = (liquid - bubble) / (dew - bubble)
        mixed = flashed * dew + (1 - flashed) * warm
        second, hot = compressed(tables["high_stage"], fluid, middle, mixed, high)
        powers = first * (warm - suction), second * (hot - mixed)
        return second * (1 - flashed) - first, *powers, second * (hot - liquid)

    (bar,) = fsolve(lambda each: cycle(1e5 * each[0])[0], 5.0)
    keys = "tank.pressure", "low_stage.power", "high_stage.power", "capacity"
    assert [result[key] for key in keys] == pytest.approx([1e5 * bar, *cycle(1e5 * bar)[1:]], 5e-4)


def test_the_booster_agrees_with_coolprop():
    """The coils give the pressures and the gas cooler's outlet. Every flow is found by hand."""
    result, fluid = rated("co2_booster"), "R744"
    tables, cooler = result.case.components, result["gas_cooler"]
    low, middle = (result[f"{name}.fluid_out.pressure"] for name in ("freezer", "chiller"))
    cooled = PropsSI("H", "P", 88e5, "T", cooler.fluid_out.temperature, fluid)
    bubble, dew = (PropsSI("H", "P", 38e5, "Q", each, fluid) for each in (0, 1))
    frozen, chilled = leaving(fluid, low, 1, 6), leaving(fluid, middle, 1, 6)
    first, warm = compressed(tables["low_stage"], fluid, low, frozen, middle)
    mixed = chilled
    for _ in range(20):
        second, hot = compressed(
            tables["high_stage"], fluid, middle, mixed, cooler.fluid_in.pressure
        )
        gas = second * (cooled - bubble) / (dew - bubble)
        chill = second - gas - first
        mixed = (gas * dew + first * warm + chill * chilled) / second
    expected = {
        "flash_gas_valve.mass_flow": gas,
        "chiller.heat_rate": chill * (chilled - bubble),
        "freezer.heat_rate": first * (frozen - bubble),
        "gas_cooler.heat_rate": second * (cooled - hot),
        "compressor_power": first * (warm - frozen) + second * (hot - mixed),
    }
    assert {key: result[key] for key in expected} == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("two_evaporators", {}),
        ("co2_pumped_loop", {}),
        (
            "heat_pump",
            {"valve.static_superheat": 4, "valve.diameter": 2e-3, "receiver.volume": 2e-3},
        ),
        ("air_conditioner", {"room": {"sensible_load": 6e3, "latent_load": 1.5e3}}),
    ],
)
def test_a_ready_layout_is_its_network_in_a_file_and_as_a_model(name, changes, tmp_path):
    case = cw.example_case(name, changes)
    ready = case.rate(warn=False)
    for subject in (case.network(), case.assemble()):
        cw.save_case(subject, tmp_path / "network.toml")
        network = cw.load_case(tmp_path / "network.toml").rate(warn=False)
        for key in ("capacity", "total_power", "charge", "evaporator.air_out.dry_bulb"):
            assert network[key] == pytest.approx(ready[key], rel=1e-7)
    assert ready.capacity == pytest.approx(getattr(ready, f"{ready.mode}_capacity"))

import math

import pytest
from CoolProp.CoolProp import PropsSI
from fluids.control_valve import size_control_valve_g

import coilworks as cw


def fed(part, **state):
    model = cw.Model()
    model.connect(cw.FluidSource("R290", name="source", **state), part)
    return model


def gas_flow(behind):
    valve = cw.GasValve(diameter=3e-3, opening=1.0)
    model = fed(valve, pressure=10e5, temperature=340)
    model.fix(valve.outlet.pressure, behind)
    solution = model.solve(warn=False)
    assert solution.warnings == []
    return solution[valve.mass_flow]


def test_a_gas_valve_expands_and_chokes_as_iec_60534_says():
    density = PropsSI("D", "P", 10e5, "T", 340, "R290")
    assert gas_flow(9.99e5) == pytest.approx(
        0.7 * math.pi * 1.5e-3**2 * (2e3 * density) ** 0.5, 2e-3
    )
    state = {"T": 340, "MW": 44.1, "mu": 1e-5, "gamma": 1.4, "Z": 1, "P1": 10e5, "Q": 1, "xT": 0.7}
    sizes = {each: size_control_valve_g(P2=each, **state) for each in (9.99e5, 6e5, 1e5)}
    for behind in (6e5, 1e5):
        expected = sizes[9.99e5] / sizes[behind]
        assert gas_flow(behind) / gas_flow(9.99e5) == pytest.approx(expected, rel=5e-3)


def test_a_regulator_holds_the_dew_temperature_behind_it():
    regulator = cw.PressureRegulator(outlet_dew_temperature="0 degC")
    solution = fed(regulator, pressure=10e5, temperature=340, mass_flow=0.01).solve()
    assert solution[regulator.outlet.pressure] == pytest.approx(
        PropsSI("P", "T", 273.15, "Q", 1, "R290"), rel=1e-4
    )


def test_a_flash_tank_parts_by_the_quality_and_holds_its_level():
    tank = cw.FlashTank(volume=0.01, level=0.3, name="tank")
    solution = fed(tank, pressure=6e5, quality=0.25, mass_flow=0.04).solve()
    assert solution[tank.vapour.mass_flow] == pytest.approx(0.01, rel=1e-6)
    assert solution["tank.liquid.quality"] == pytest.approx(0, abs=1e-6)
    liquid, vapour = (PropsSI("D", "P", 6e5, "Q", each, "R290") for each in (0, 1))
    assert solution[tank.charge] == pytest.approx(0.003 * liquid + 0.007 * vapour, rel=1e-3)


def test_an_accumulator_takes_up_an_overcharge():
    case = cw.example_case("air_to_water", {"valve.diameter": 1.5e-3})
    dry = case.rate()
    changes = {"valve.opening": 1.15 * dry["valve.opening"], "charge": dry.charge + 0.3}
    wet = case.with_values(changes | {"evaporator.superheat": None, "condenser.subcooling": None})
    result = wet.rate(warn=False)
    assert dry["accumulator.level"] == 0
    assert 0.1 < result["accumulator.level"] < 0.5
    assert result.solution["compressor.suction.quality"] == pytest.approx(1, abs=1e-3)

"""Networks that have no single high and low side, each solved with no guess."""

import pytest

import coilworks as cw
from benchmarks.network_convergence import cold_start, imbalances
from benchmarks.network_layouts import OTHERS

pytestmark = pytest.mark.long

INDOOR, OUTDOOR = (3, 32, 0.452, 4), (2, 40, 1.6, 5)


def compressor(cm3, rpm=3500, name=None):
    return cw.Compressor("R410A", displacement=cm3 * 1e-6, speed=rpm / 60, name=name)


def rated(model):
    result = model.rate(warn=False)
    assert max(imbalances(result)) < 1e-6
    return result


def test_a_compressor_at_rest_leaves_the_other_to_work_alone(coil, air):
    def unit(*machines):
        model, cold, hot = cw.Model(), coil("cold", *INDOOR), coil("hot", *OUTDOOR)
        model.connect(hot.fluid, cw.ElectronicValve(), cold.fluid)
        for each in machines:
            model.connect(cold.fluid, each, hot.fluid)
        model.connect(air(26.7, 0.51, 1200), cold.air)
        model.connect(air(35, 0.4, 3000), hot.air)
        model.fix(cold.superheat, 6)
        model.fix(hot.subcooling, 5)
        return rated(model)

    pair, alone = unit(compressor(12, 0, "idle"), compressor(17)), unit(compressor(17))
    assert (pair.capacity, pair.cop) == pytest.approx((alone.capacity, alone.cop), rel=1e-6)
    assert pair["idle.mass_flow"] == 0
    assert pair.warnings == alone.warnings


class OwnTank(cw.Component):
    inlet, liquid, vapour = cw.Inlet(cw.FluidPort), cw.Outlet(cw.FluidPort), cw.Outlet(cw.FluidPort)

    def equations(self):
        for outlet, quality in ((self.liquid, 0), (self.vapour, 1)):
            yield outlet.pressure, self.inlet.pressure
            yield outlet.quality, quality
        yield self.liquid.mass_flow, self.inlet.mass_flow - self.vapour.mass_flow
        yield self.vapour.mass_flow, self.inlet.mass_flow * self.inlet.quality


def test_a_tank_of_plain_equations_does_what_the_bundled_one_does(coil, air):
    def two_stages(tank):
        model, cold, hot = cw.Model(), coil("cold", *OUTDOOR), coil("hot", *INDOOR)
        low, high = compressor(45, name="low"), compressor(24, name="high")
        model.connect(high, hot.fluid, cw.ElectronicValve(), tank.inlet)
        model.connect(tank.liquid, cw.ElectronicValve(), cold.fluid, low, high)
        model.connect(tank.vapour, high)
        model.connect(air(-10, 0.6, 3000), cold.air)
        model.connect(air(20, 0.4, 1200), hot.air)
        model.fix(cold.superheat, 5)
        model.fix(hot.subcooling, 3)
        return rated(model)

    own, bundled = two_stages(OwnTank()), two_stages(cw.FlashTank())
    assert (own.capacity, own.cop) == pytest.approx((bundled.capacity, bundled.cop), rel=1e-6)
    assert own["high.mass_flow"] > 1.1 * own["low.mass_flow"]


@pytest.fixture
def rack(coil, air):
    """Two chill rooms and a freezer, fed by one condenser. Their suction side is left open."""
    model, condenser = cw.Model(), coil("condenser", *OUTDOOR)
    rooms = [coil(name, 4, 12, 0.8, 2, 4e-3) for name in ("first", "second", "freezer")]
    for each, celsius in zip(rooms, (4, 6, -18), strict=True):
        model.connect(condenser.fluid, cw.ElectronicValve(), each.fluid)
        model.connect(air(celsius, 0.7, 1200), each.air)
        model.fix(each.superheat, 5)
    model.connect(air(30, 0.4, 3000), condenser.air)
    model.fix(condenser.subcooling, 3)
    return model, condenser, rooms


def celsius(result, key):
    return result.solution[f"{key}.dew_temperature"] - 273.15


# The figures of these tests were found by warm starts, walked over from easier conditions.
def test_a_suction_regulator_holds_two_rooms_above_a_freezer(rack):
    model, condenser, (first, second, freezer) = rack
    machine, regulator = compressor(70, 2900), cw.ElectronicValve()
    for each in (first, second):
        model.connect(each.fluid, regulator, machine)
    model.connect(freezer.fluid, machine, condenser.fluid)
    model.fix(first.fluid_out.dew_temperature, "-4 degC")
    result = rated(model)
    heat = [result[f"{name}.heat_rate"] for name in ("first", "second", "freezer")]
    assert heat == pytest.approx([2438, 3401, 688], abs=1)
    assert celsius(result, "condenser.fluid_in") == pytest.approx(37.9, abs=0.06)


def test_a_booster_lifts_the_freezer_to_the_chill_rooms(rack):
    model, condenser, (first, second, freezer) = rack
    high = compressor(35, 2900)
    for each in (first, second):
        model.connect(each.fluid, high)
    model.connect(freezer.fluid, compressor(18, 2900), high, condenser.fluid)
    result = rated(model)
    heat = [result[f"{name}.heat_rate"] for name in ("first", "second", "freezer")]
    assert heat == pytest.approx([2018, 2967, 1612], abs=1)
    suctions = [celsius(result, f"{name}.fluid_out") for name in ("first", "freezer")]
    assert suctions == pytest.approx([-3.1, -24.3], abs=0.06)


def test_a_valve_in_hot_gas_holds_the_supply_air_and_is_not_short_of_charge(coil, air):
    model, machine, valve = cw.Model(), compressor(29), cw.ElectronicValve(name="valve")
    cold, hot = coil("cold", *INDOOR), coil("hot", *OUTDOOR)
    reheat = coil("reheat", 1, 32, 0.452, 2)
    model.connect(machine, hot.fluid, valve, cold.fluid, machine)
    model.connect(machine, cw.ElectronicValve(), reheat.fluid, valve)
    model.connect(air(26.7, 0.51, 1200), cold.air, reheat.air)
    model.connect(air(30, 0.4, 3000), hot.air)
    model.fix(cold.superheat, 6)
    model.fix("valve.inlet.subcooling", 8)
    model.fix(reheat.air_out.dry_bulb, "18 degC")
    result = rated(model)
    assert result["reheat.fluid_in.mass_flow"] == pytest.approx(0.0083, abs=5e-5)
    assert not [each for each in result.warnings if "short of charge" in each]


@pytest.mark.parametrize(("stated", "expected"), [(None, 3e5), ("2 bar", 2e5)])
def test_a_closed_liquid_loop_needs_no_pressure(coil, air, stated, expected):
    model, pump = cw.Model(), cw.Pump(fluid="MEG-30%", mass_flow=0.25, name="pump")
    exhaust, supply = coil("exhaust", 6, 16, 0.8, 4), coil("supply", 6, 16, 0.8, 4)
    model.connect(pump, exhaust.fluid, supply.fluid, pump)
    model.connect(air(22, 0.3, 1200), exhaust.air)
    model.connect(air(-5, 0.7, 1200), supply.air)
    if stated:
        model.fix(pump.inlet.pressure, stated)
    result = rated(model)
    assert result.solution[pump.inlet.pressure] == expected
    assert 0.3 < result.capacity / (result["exhaust.air_in.dry_air_flow"] * 1006 * 27) < 0.7
    assert (result.cop, result.total_power) == (None, result["pump.power"])


def test_a_start_leaves_a_level_at_which_no_equation_moves():
    """On its way the small copy puts liquid in the accumulator, which the solution has not."""
    changes = {"evaporator.superheat": None, "valve.diameter": 3.0291e-3, "valve.opening": 0.4033}
    changes |= {
        "compressor.fluid": "R407C",
        "compressor.displacement": 1.7463e-4,
        "compressor.speed": 62.104,
    }
    changes |= {"outdoors.dry_bulb": 277.911, "outdoors.relative_humidity": 0.4565}
    changes |= {"outdoors.volume_flow": 0.787, "condenser.subcooling": 5.445}
    changes |= {"evaporator.tubes_per_row": 39, "evaporator.tube_length": 1.731}
    changes |= {"evaporator.circuiting.circuits": 13}
    changes |= {"components.condenser": {"kind": "heat_exchanger", "conductance": 1650}}
    result = cw.example_case("air_to_water", changes).rate(warn=False)
    assert result["accumulator.level"] == 0 < result["evaporator.superheat"]


@pytest.mark.parametrize("seed", range(len(OTHERS)), ids=list(OTHERS))
def test_other_layouts_return_from_cold_to_the_point_they_were_sized_for(seed):
    outcome = cold_start(seed, list(OTHERS))
    assert (outcome.error, outcome.is_same_point) == ("", True)


@pytest.mark.parametrize(
    ("name", "changes", "evidence"),
    [
        ("hot_gas_reheat", {"reheat.air_out.dry_bulb": 283.15}, "reheat_valve .* backwards.* 289"),
        ("hot_gas_bypass", {"indoors.dry_bulb": 305}, "bypass.outlet_dew_temperature = 280.15"),
        ("three_evaporators", {"regulator.inlet_dew_temperature": 288}, "evaporates in produce"),
        ("chiller", {"water.mass_flow": 0.15}, "water would freeze"),
    ],
)
def test_no_solution_comes_with_its_evidence(name, changes, evidence):
    with pytest.raises(cw.NoSolutionError, match=evidence):
        cw.example_case(name, changes).rate()


def test_a_solve_that_only_gave_up_blames_no_equipment():
    with pytest.raises(cw.NotConvergedError, match="does not show that there is no") as failure:
        cw.example_case("hot_gas_reheat", {"reheat.air_out.dry_bulb": "60 degC"}).rate()
    assert not any(word in str(failure.value) for word in ("too small", "too large", "Raise"))

"""Whole cycles: conservation, closing conditions, starts, and points that cannot be."""

import json
import math
from functools import cache

import pytest
from CoolProp.CoolProp import PropsSI

import coilworks as cw
from benchmarks.system_convergence import run
from coilworks.components.piping.vessels import Charge
from coilworks.systems.ready.result import SystemResult


def small(name="heat_pump", **changes):
    """A bundled case with one segment a tube."""
    case = cw.example_case(name)
    coarse = {f"{coil}.coil.segments": 1 for coil in case.exchangers()}
    return case.with_values(coarse | {key.replace("__", "."): v for key, v in changes.items()})


@cache
def rated(name):
    return small(name).rate(warn=False)


def air_side_heat(coil):
    fall = coil.air_in.enthalpy - coil.air_out.enthalpy
    return coil.air_in.dry_air_flow * fall - coil.condensate_enthalpy_flow


@pytest.mark.parametrize(
    "name",
    ["air_conditioner", "heat_pump", "two_evaporators", "co2_transcritical", "co2_pumped_loop"],
)
def test_energy_closes_round_the_cycle_on_the_air_side(name):
    result = rated(name)
    coils = (result.evaporator, result.second_evaporator, result.condenser)
    gains = [air_side_heat(coil) for coil in coils if coil]
    gains += [result.compressor_power, result.pump_power, result.line_heat_gain]
    losses = [result.compressor_heat_loss, result.separator_heat_rate]
    imbalance = sum(filter(None, gains)) - sum(filter(None, losses))
    assert abs(imbalance) < 1e-6 * result.cooling_capacity


def test_station_compressor_agrees_with_coolprop():
    result = rated("dx_station")
    suction = "P", result.suction_pressure, "T", result.evaporating_temperature + 6, "R22"
    efficiency = 0.9 * result.case.compressor.mass_flow_factor
    flow = efficiency * 30.4e-6 * 5016 / 60 * PropsSI("D", *suction)
    assert result.mass_flow == pytest.approx(flow, rel=2e-3)  # The bound on the density fit.
    assert result.evaporator.air_in.dry_air_flow == pytest.approx(0.41, rel=0.03)  # As measured.


def test_each_coil_rates_the_same_alone():
    result, table = rated("air_conditioner"), small("air_conditioner").evaporator
    inlet = result.evaporator.fluid_in
    fluid = {key: getattr(inlet, key) for key in ("mass_flow", "pressure", "enthalpy")}
    case = cw.CoilCase(coil=table.coil, air=table.air, fluid={"name": "R410A", **fluid})
    assert case.rate(warn=False).fluid_out.superheat == pytest.approx(6, abs=1e-4)


def test_charge_and_opening_return_the_subcooling_and_superheat():
    case = small(valve__diameter="2 mm")
    first = case.rate(warn=False)
    changes = {"refrigerant.charge": first.charge, "valve.opening": first.valve_opening}
    second = case.with_values(changes).rate(warn=False)
    assert (second.subcooling, second.superheat) == pytest.approx((5, 6), abs=1e-5)
    orifice = {"valve.type": "orifice", "valve.diameter": 2e-3 * math.sqrt(first.valve_opening)}
    assert case.with_values(orifice).rate(warn=False).superheat == pytest.approx(6, abs=1e-5)


def test_thermostatic_valve_opens_in_proportion_to_the_superheat():
    result = small(valve__type="TXV", valve__static_superheat=3, valve__diameter=2e-3).rate(
        warn=False
    )
    assert result.valve_opening == pytest.approx((result.superheat - 3) / 4)


def test_receiver_takes_up_charge_without_moving_the_cycle():
    case = small(receiver__volume="3 L", condenser__subcooling=None)
    half = case.rate(warn=False)
    fuller = case.with_values({"refrigerant.charge": half.charge + 0.5}).rate(warn=False)
    pressure = half.condenser.fluid_out.pressure
    liquid, vapour = (PropsSI("D", "P", pressure, "Q", quality, "R410A") for quality in (0, 1))
    assert fuller.receiver_level == pytest.approx(0.5 + 0.5 / 3e-3 / (liquid - vapour), rel=1e-3)
    assert fuller.cop == pytest.approx(half.cop, rel=1e-7)
    assert case.with_values({"condenser.subcooling": 4}).rate(warn=False).receiver_level == 1


def test_co2_with_a_fixed_charge_slides_through_the_critical_pressure():
    design = rated("co2_transcritical")
    unit = small("co2_transcritical", refrigerant__charge=design.charge).assemble()
    result = unit.rate(warn=False)
    assert result.discharge_pressure == pytest.approx(95e5, rel=1e-6)
    assert result.condensing_temperature is None
    for celsius in (28, 22, 15):
        previous = result
        unit.fix(unit.quantity("condenser.air.dry_bulb"), 273.15 + celsius)
        result = unit.rate(result, warn=False)
        assert result.discharge_pressure < previous.discharge_pressure
    assert result.subcooling > 0


def test_pumped_loop_evaporates_one_part_in_the_circulation_ratio():
    result = rated("co2_pumped_loop")
    latent = PropsSI("H", "T", 268.15, "Q", 1, "CO2") - PropsSI("H", "T", 268.15, "Q", 0, "CO2")
    assert result.separator_heat_rate == pytest.approx(result.mass_flow / 2.5 * latent, rel=1e-3)
    assert result.cop is None


def test_warm_start_from_far_equals_cold():
    unit = small().assemble()
    far = unit.rate(warn=False)
    case = small(evaporator__air__dry_bulb="-20 degC", compressor__speed="1300 rpm")
    assert unit.update(case)
    warm, cold = unit.rate(far, warn=False), case.rate(warn=False)
    assert (warm.cop, warm.charge) == pytest.approx((cold.cop, cold.charge), rel=1e-7)


def test_room_loads_give_the_speeds_and_those_give_back_the_room():
    case = small("dx_station", room__sensible_load=5000, room__latent_load=1700)
    found = case.rate(warn=False)
    assert found.net_capacity == pytest.approx(6700, rel=0.01)  # Less the condensate's enthalpy.
    changes = {"room.find": "air", "evaporator.air.dry_bulb": "28 degC"}
    air = found.case.with_values(changes).rate(warn=False).evaporator.air_in
    assert (air.dry_bulb, air.relative_humidity) == pytest.approx((297.15, 0.5), abs=1e-5)


def test_keys_reach_derivatives_targets_and_the_case():
    unit = small("air_conditioner").assemble()
    first = unit.rate(warn=False)
    cop, factor = map(unit.quantity, ("cop", "evaporator.coil.model.air_heat_transfer_factor"))
    unit.fix(factor, 1.001)
    second = unit.rate(first, warn=False)
    slope = first.solution.derivative(cop, factor)
    assert slope == pytest.approx((second.cop - first.cop) / 0.001, rel=0.01)

    unit.fix(unit.quantity("cooling_capacity"), "7 kW")
    unit.free(unit.quantity("compressor.speed"))
    unit.fix(unit.quantity("charge"), first.charge)
    unit.free(unit.quantity("condenser.subcooling"))
    again = unit.rate(warn=False).case.rate(warn=False)
    assert (again.cooling_capacity, again.charge) == pytest.approx((7000, first.charge))


def test_a_miscount_after_fix_and_free_is_told_in_the_cases_keys():
    unit = small().assemble()
    unit.fix(unit.quantity("charge"), 2)
    with pytest.raises(
        cw.StructureError, match=r"Too many conditions, by 1.*condenser\.subcooling"
    ):
        unit.solve()
    unit.free(unit.quantity("charge"))
    unit.free(unit.quantity("superheat"))
    with pytest.raises(cw.StructureError, match=r"Too few.*Fixed: condenser\.subcooling\. "):
        unit.solve()


def test_result_is_strict_json_and_survives_saving():
    result = rated("two_evaporators")
    data = json.loads(json.dumps(result.to_dict(details=True), allow_nan=False))
    assert data["cooling_capacity_W"] == pytest.approx(
        data["evaporator"]["heat_rate_W"] + data["second_evaporator"]["heat_rate_W"]
    )
    restored = SystemResult.from_dict(data)
    assert restored.states == result.states
    assert restored.states[-1].upstream == ["evaporator outlet", "second evaporator outlet"]


class Orifice(cw.FluidTwoPort):
    area = cw.Parameter("m**2")

    def equations(self):
        yield self.outlet.enthalpy, self.inlet.enthalpy
        flux = cw.smooth_sqrt(2 * self.inlet.density * self.pressure_drop)
        yield self.inlet.mass_flow, self.area * flux


def by_hand():
    tables, model = small("air_conditioner"), cw.Model()
    evaporator, condenser = cw.Coil(tables.evaporator.coil), cw.Coil(tables.condenser.coil)
    for coil, dry_bulb, flow in (evaporator, 300, 0.57), (condenser, 308, 1.4):
        air = cw.AirSource(dry_bulb=dry_bulb, relative_humidity=0.5, volume_flow=flow)
        model.connect(air, coil.air)
    compressor = cw.Compressor("R410A", displacement="29 cm3", speed="3500 rpm")
    return model, compressor, condenser, evaporator


def test_a_users_own_throttle_on_a_plain_model_needs_no_guess():
    model, compressor, condenser, evaporator = by_hand()
    model.connect(
        evaporator.fluid, compressor, condenser.fluid, Orifice(area=1e-6), evaporator.fluid
    )
    with pytest.raises(cw.StructureError, match="one condition for its high side"):
        model.solve()
    model.fix(model.add(Charge(condenser, evaporator)).total, "3.4 kg")
    solution = model.solve(warn=False)
    heat = solution[evaporator.heat_rate] + solution[compressor.power]
    assert solution[condenser.heat_rate] == pytest.approx(-heat, rel=1e-6)
    assert solution[compressor.pressure_ratio] > 2


def test_a_compressor_can_hold_a_pumped_loops_separator():
    model, compressor, condenser, evaporator = by_hand()
    separator, pump = cw.Separator(vented=True), cw.Pump()
    model.connect(compressor, condenser.fluid, cw.ElectronicValve(), separator.vent, compressor)
    model.connect(separator, pump, evaporator.fluid, separator)
    model.fix(condenser.subcooling, 3)
    model.fix(separator.circulation_ratio, 2)
    solution = model.solve(warn=False)
    heat = sum(solution[each] for each in (evaporator.heat_rate, compressor.power, pump.power))
    assert solution[condenser.heat_rate] == pytest.approx(-heat, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("air_conditioner", {"condenser__air__dry_bulb": "-25 degC"}, "no lift"),
        ("heat_pump", {"valve__diameter": "0.6 mm"}, "valve is too small"),
        ("heat_pump", {"refrigerant__charge": 0.5, "valve__diameter": 1.3e-3}, "charge is too low"),
        ("air_conditioner", {"condenser__air__volume_flow": "100 cfm"}, "critical pressure"),
        ("co2_transcritical", {"condenser__subcooling": 3}, "above the critical pressure"),
        ("co2_transcritical", {"condenser__pressure": "60 bar"}, "pressure = 6000 kPa is too low"),
        ("co2_pumped_loop", {"separator__temperature": "10 degC"}, "Nothing evaporates"),
    ],
)
def test_impossible_point_is_reported_with_its_cause(name, changes, cause):
    with pytest.raises(cw.SolveError, match=cause):
        small(name, **changes).rate(warn=False)


def test_seeded_cold_starts():
    assert {each.status for each in run(range(4), ("R410A", "R744"))} == {"solved"}

"""The tables of a system: where keys may stand, and too many or too few conditions."""

import pytest

import coilworks as cw


def edited(**tables):
    table = cw.example_case("heat_pump").to_table()
    for name, keys in tables.items():
        table[name] = keys and table.get(name, {}) | keys
    return cw.SystemCase.from_table(table)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"refrigerant": {"charge": 2}},
            "too many.*condenser.subcooling = 5 and refrigerant.charge",
        ),
        ({"condenser": {"subcooling": None}}, "too few.*condenser.pressure or refrigerant.charge"),
        ({"valve": {"opening": 0.5}}, "superheat = 6.0 and opening = 0.5"),
        ({"valve": {"superheat": None}}, "valve: too few conditions: give superheat or opening"),
        ({"valve": {"superheat": None, "opening": 0.5}}, "valve.diameter: missing"),
        ({"valve": {"type": "orifice", "diameter": 1e-3}}, "valve.superheat.*too many conditions"),
        ({"valve": None}, "valve: missing"),
        ({"compressor": {"speed": 3500}}, "a bare number is SI"),
        ({"compressor": {"displacement": None}}, "compressor.displacement: missing"),
        ({"pump": {"circulation_ratio": 2}}, "pump: does not apply"),
        ({"refrigerant": {"name": "water"}}, "liquid coolant"),
        ({"condenser": {"subcooling": None, "pressure": "80 bar"}}, "outside the range of R410A"),
    ],
)
def test_bad_tables_are_named(tables, message):
    with pytest.raises(cw.InputError, match=message):
        edited(**tables).assemble()


def test_keys_may_stand_in_either_natural_place():
    case = cw.example_case("heat_pump")
    assert edited(valve=None, evaporator={"superheat": "6 K"}) == case
    assert case.with_values({"evaporator.superheat": "9 degF"}).valve.superheat == pytest.approx(5)
    assert case.with_values({"gas_cooler.pressure": 3e6}).high_side() == {"condenser.pressure": 3e6}


def test_reversing_twice_gives_the_same_case():
    case = cw.example_case("heat_pump")
    assert case.reversed().evaporator.coil == case.condenser.coil
    assert case.reversed().reversed() == case


@pytest.mark.parametrize("name", ["air_conditioner", "co2_pumped_loop", "two_evaporators"])
def test_every_continuous_key_changes_with_no_rebuild(name):
    def numbers(table, prefix=""):
        for key, value in table.items():
            if isinstance(value, dict):
                yield from numbers(value, f"{prefix}{key}.")
            elif isinstance(value, float):
                yield prefix + key, value

    case = cw.example_case(name)
    changed = case.with_values({key: 1.001 * value for key, value in numbers(case.to_table())})
    assert changed != case
    assert case.assemble().update(changed)


def test_the_totals_of_an_assembled_unit_can_be_read_and_fixed():
    unit = cw.example_case("air_conditioner").assemble()
    totals = unit.totals
    unit.fix(totals.cooling_capacity, 8000.0)
    unit.free(unit.compressor.speed)
    found = unit.solve(warn=False)
    assert unit.fluid.name == unit.case.refrigerant.name
    assert found[unit.evaporator.heat_rate] == pytest.approx(8000.0)
    assert found[totals.cop] == pytest.approx(8000.0 / found[unit.compressor.power])
    assert found[totals.heating_capacity] == pytest.approx(-found[unit.condenser.heat_rate])


def test_a_pumped_loop_has_totals_of_nought_for_what_it_lacks():
    loop = cw.example_case("co2_pumped_loop").assemble()
    found = loop.solve(warn=False)
    assert found[loop.totals.compressor_power] == found[loop.totals.heating_capacity] == 0
    assert found[loop.totals.cooling_capacity] == pytest.approx(found[loop.evaporator.heat_rate])

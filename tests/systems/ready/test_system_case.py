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

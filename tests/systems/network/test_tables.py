"""What a network's case file takes, and how it refuses the rest."""

import inspect
import pickle

import pytest

import coilworks as cw
from coilworks.cases.examples import example_path
from coilworks.systems.network.kinds import KINDS
from coilworks.systems.wiring.ways import kind_of

FAN = '[components.fan]\nkind = "fan"\ncurve = [[0, 120], [0.15, 90], [0.3, 0]]\n[network]'
WITH_FAN = ("[network]", FAN), ('condenser.air"', 'condenser.air -> fan"')
NO_FLOW = ('volume_flow = "350 cfm"', "")


@pytest.fixture
def edited(tmp_path):
    def load(*edits, name="dehumidifier"):
        text = example_path(name).read_text("utf-8")
        for old, new in edits:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "case.toml").write_text(text, "utf-8")
        return cw.load_case(tmp_path / "case.toml")

    return load


def test_every_public_piece_of_equipment_is_a_kind():
    classes = [getattr(cw, name) for name in cw.__all__ if inspect.isclass(getattr(cw, name))]
    equipment = {kind_of(each) for each in classes if issubclass(each, cw.Component)}
    bases = {"component", "model", "fluid_two_port", "air_two_port"}
    assert equipment - bases - {"segment", "tube", "row", "bend"} == set(KINDS)


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ([("electronic_valve", "electronic_vale")], "components.valve.kind.*'electronic_valve'"),
        ([('kind = "electronic_valve"', "")], "components.valve.kind: missing"),
        (
            [("displacement =", "displacment =")],
            "components.compressor.displacment.*'displacement'",
        ),
        ([('"11 cm3"', "11")], "components.compressor.displacement = 11.*add the unit"),
        ([('displacement = "11 cm3"', "")], "components.compressor.displacement: missing"),
        ([('fluid = "R290"', 'fluid = "R29O"')], "components.compressor.fluid.*R290"),
        ([('fluid = "R290"', "")], "network.connect: Nothing says what flows"),
        ([("-> valve", "-> vlave")], "network.connect, chain 1.*'vlave'.*'valve'"),
        ([("condenser.fluid", "condenser.fliud")], "chain 1.*no port 'fliud'.*'fluid'"),
        (
            [(' -> compressor"', '"')],
            "network.connect: .*compressor.inlet and evaporator.fluid.outlet",
        ),
        ([(' -> condenser.air"', '"')], "network.connect: .* condenser.air.inlet"),
        ([('condenser.air"', 'condenser.fluid"')], "chain 2.*air connects to air"),
        ([('"condenser.subcooling" = "5 K"', "")], r"Too few .* by 1.*\[network.fix]"),
        (
            [("[network.fix]", "[network.fix]\ncharge = 0.2")],
            "Too many .* by 1. Fixed: .* and charge",
        ),
        ([("condenser.subcooling", "condenser.subcoling")], "network.fix.*condenser.subcooling"),
        ([('"5 K"', '"5 kg"')], "network.fix.condenser.subcooling = '5 kg'"),
        ([("condenser.subcooling", "condenser.rows")], "not a continuous quantity"),
        ([("condenser.subcooling", "open('x', 'w')")], "nor an expression"),
        ([('["evaporator"]', '["valve"]')], "network.useful: valve has no heat_rate"),
        ([('"3500 rpm"', '"evaporator.heat_rate"')], "compressor.speed.*this is in W"),
        ([("[components.valve]", "[components.solver]")], "components.solver: this name is taken"),
        ([("[network]", "[network]\npython = 1")], "network.python"),
        ([('"350 cfm"', "350")], "components.room.volume_flow.*face velocity"),
        ([NO_FLOW], "nothing sets the flow of air from room"),
        (WITH_FAN, "room.volume_flow and the curve of fan .* find_speed"),
        ([*WITH_FAN, ("curve =", "position = 'blow_through'\ncurve =")], "fan.position.*air_duct"),
    ],
)
def test_bad_input_names_its_place_and_the_remedy(edited, edits, message):
    with pytest.raises(cw.InputError, match=message):
        edited(*edits).rate()


def test_two_fluids_in_one_loop_are_refused():
    with pytest.raises(cw.InputError, match=r"network.connect: large .*R32.* small .*R290"):
        cw.example_case("tandem", {"small.fluid": "R290"}).rate()


def test_a_port_may_be_left_out_and_a_key_unquoted(edited):
    plain = edited(
        *[(".fluid", "")] * 2,
        *[(".air", "")] * 2,
        ('"evaporator.superheat"', "evaporator.superheat"),
    )
    assert plain.rate().cop == pytest.approx(cw.example_case("dehumidifier").rate().cop)


def test_a_fan_works_against_its_path_unless_told_otherwise(edited):
    result = edited(NO_FLOW, *WITH_FAN).rate()
    drops = [result[f"{name}.air_pressure_drop"] for name in ("evaporator", "condenser")]
    assert result["fan.pressure_rise"] == pytest.approx(sum(drops))
    told = result.case.with_values({"fan.overcomes": ["condenser"]}).rate()
    assert told["fan.pressure_rise"] == pytest.approx(told["condenser.air_pressure_drop"])


def test_a_key_goes_to_the_table_or_to_the_conditions():
    case = cw.example_case("dehumidifier")
    changes = {"Room.Wet Bulb": "20 degC", "evaporator.fins.density": "14 / in", "charge": "170 g"}
    changed = case.with_values(changes | {"condenser.subcooling": None})
    assert changed.components["room"].relative_humidity is None
    assert changed.network.fix == {"evaporator.superheat": 6.0, "charge": pytest.approx(0.17)}
    assert changed.rate(warn=False).charge == pytest.approx(0.17)
    assert (
        pickle.loads(pickle.dumps(changed)) == changed == type(case).from_table(changed.to_table())
    )
    with pytest.raises(cw.InputError, match="did you mean 'compressor'"):
        case.with_values({"compresor.speed": 50})


def test_a_value_may_be_another_quantity_or_an_expression():
    bulb = {"kind": "thermostatic_valve", "diameter": 8e-4, "superheat": "evaporator.superheat"}
    changes = {"components.valve": bulb, "evaporator.superheat": None}
    changes |= {"evaporator.heat_rate / compressor.power": 5.5, "network.free": "compressor.speed"}
    result = cw.example_case("dehumidifier", changes).rate()
    assert result.cop == pytest.approx(5.5)
    assert result["valve.opening"] == pytest.approx((result["evaporator.superheat"] - 4) / 4, 0.02)
    assert result.case.components["compressor"].speed == pytest.approx(result["compressor.speed"])
    pair = cw.example_case("tandem", {"small.speed": "0.5 * large.speed"}).rate()
    assert pair["small.speed"] == pytest.approx(pair["large.speed"] / 2)


def test_a_sweep_refuses_a_loss_that_has_no_rated_flow():
    grid = {"evaporator.cold_rated_pressure_drop [kPa]": [0, 20]}
    exchanger = {"kind": "heat_exchanger", "conductance": "4.5 kW/K"}
    case = cw.example_case("chiller", {"components.evaporator": exchanger})
    table = cw.sweep(case, [{"water.mass_flow": 1}], grid=grid, warn=False)
    assert list(table["status"]) == ["ok", "invalid"]


def test_an_assembly_takes_new_values_and_tells_of_new_conditions():
    case = cw.example_case("dehumidifier")
    unit = case.assemble()
    other = case.with_values({"evaporator.superheat": 4, "room.dry_bulb": 297})
    assert unit.update(other) and not unit.update(case.with_values({"evaporator.rows": 4}))
    assert unit.rate().cop == pytest.approx(other.rate().cop)
    unit.fix("capacity", "2 kW")
    unit.free("compressor.displacement")
    assert unit.rate().case.rate().capacity == pytest.approx(2000)

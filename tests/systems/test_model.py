"""A model wired in Python gets all that a case file gets, with a user's components in it."""

import pickle

import pytest

import coilworks as cw

pytestmark = pytest.mark.filterwarnings("ignore::coilworks.CoilworksWarning")


class Heater(cw.FluidTwoPort):
    heat = cw.Parameter("W", default=100.0)

    def equations(self):
        yield self.outlet.pressure, self.inlet.pressure
        yield self.outlet.enthalpy, self.inlet.enthalpy + self.heat / self.inlet.mass_flow


class CondensingUnit(cw.Component):
    def __init__(self, condenser):
        super().__init__(name="unit")
        self.compressor = cw.Compressor("R290", displacement=11e-6, speed=58.0)
        self.condenser = condenser
        self.connect(self.compressor, condenser.fluid)
        self.inlet, self.outlet = self.compressor.inlet, condenser.fluid.outlet


@pytest.fixture
def dehumidifier(coil, air):
    def make(*suction, celsius=26.7):
        model = cw.Model()
        cold, hot = coil("evaporator", 3, 8, 0.5, 2), coil("condenser", 3, 8, 0.5, 1)
        compressor = cw.Compressor("R290", displacement=11e-6, speed=58.0, name="compressor")
        model.connect(compressor, hot, cw.ElectronicValve(), cold, *suction, compressor)
        model.connect(air(celsius, 0.6, 350, "room"), cold, hot)
        model.fix(cold.superheat, 6)
        model.fix("condenser.subcooling", "5 K")
        return model

    return make


def test_a_model_of_bundled_parts_is_a_case_file(dehumidifier, tmp_path):
    model = dehumidifier(line := cw.Line(diameter=0.012, length=3.0, name="line"))
    compressor, evaporator = model.component("compressor"), model.component("evaporator")
    model.add(cw.FluidState.at(line.outlet, name="probe"))
    model.fix(evaporator.tube_length, 0.6)
    model.fix(evaporator.heat_rate / compressor.power, 5)
    model.free(compressor.speed)
    model.fix(line.length, 5 * evaporator.tube_length)
    model.free(line.length)
    model.useful = [model.component("condenser")]
    result = model.rate()
    cw.save_case(model, tmp_path / "model.toml")
    again = cw.load_case(tmp_path / "model.toml").rate()
    assert again.case.components["evaporator"].tube_length == 0.6
    assert again["line.length"] == pytest.approx(3.0)
    for key in ("cop", "compressor.speed", "probe.superheat"):
        assert again[key] == pytest.approx(result[key], rel=1e-7)
    assert result.cop == pytest.approx(6, abs=0.03)


def test_a_source_that_leaves_its_air_open_is_written_too(coil):
    model, cooler = cw.Model(), coil("cooler", 2, 8, 0.5, 2)
    model.connect(cw.AirSource(relative_humidity=0.3, dry_air_flow=0.2, name="room"), cooler.air)
    model.connect(
        cw.FluidSource("water", mass_flow=0.1, pressure=2e5, temperature=283), cooler.fluid
    )
    model.fix(cooler.heat_rate, 1500)
    case = cw.NetworkCase.from_table(model.to_case().to_table())
    assert case.rate()["room.dry_bulb"] == pytest.approx(model.solve()["room.dry_bulb"])


def test_what_no_file_can_hold_is_named(dehumidifier, tmp_path):
    with pytest.raises(cw.InputError, match=r"heater cannot be written.*it is a Heater"):
        cw.save_case(dehumidifier(Heater()), tmp_path / "model.toml")
    model = dehumidifier()
    fouled = model.component("evaporator").rows[0].segments.frost_thickness
    model.fix(fouled, 1e-4)
    with pytest.raises(cw.InputError, match=r"frost_thickness of evaporator.*cannot be written"):
        cw.save_case(model, tmp_path / "model.toml")
    assert not (tmp_path / "model.toml").exists()
    assert model.to_case().rate().cop == pytest.approx(model.rate().cop, rel=1e-7)
    assert model.rate().cop != pytest.approx(dehumidifier().rate().cop, rel=1e-4)


def test_a_result_holds_a_users_component_and_loads_again(dehumidifier, tmp_path):
    result = dehumidifier(Heater(heat=150)).rate()
    assert result.to_dict()["components"]["heater"]["heat_W"] == 150
    assert "Heater\n" in result.summary()
    states = result.to_dataframe()
    rise = states.enthalpy_J_kg["heater outlet"] - states.enthalpy_J_kg["evaporator outlet"]
    assert rise * result["compressor.mass_flow"] == pytest.approx(150)
    tubes = result.to_dataframe("tube").heat_rate_W.groupby("coil").sum()
    assert tubes["evaporator"] == pytest.approx(result.capacity)
    cw.save_result(result, tmp_path / "result.json")
    for copy in (cw.load_result(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        assert (copy.to_dict(details=True), copy.case) == (result.to_dict(details=True), None)
    with pytest.raises(cw.InputError, match="only Python can build"):
        cw.load_case(tmp_path / "result.json")


def test_a_sweep_changes_a_users_parameter_and_rebuilds_a_coil(dehumidifier):
    model = dehumidifier(heater := Heater())
    model.fix(heater.heat, 0.1 * model.component("evaporator").heat_rate)
    model.free(heater.heat)
    table = cw.sweep(model, grid={"evaporator.rows": [3, 4]})
    assert list(table["heater.heat_W"]) == pytest.approx(list(0.1 * table["capacity_W"]))
    assert table["cop"][0] == pytest.approx(model.rate().cop) != table["cop"][1]
    table = cw.sweep(dehumidifier(Heater()), grid={"heater.heat [kW]": [0.05, 0.2]})
    assert table["cop"][1] == pytest.approx(dehumidifier(Heater(heat=200)).rate().cop)


def test_the_parts_of_a_composite_have_keys(coil, air):
    model, cold = cw.Model(), coil("evaporator", 3, 8, 0.5, 2)
    unit = CondensingUnit(coil("condenser", 3, 8, 0.5, 1))
    model.connect(unit, cw.ElectronicValve(), cold.fluid, unit)
    model.connect(air(26.7, 0.6, 350), cold.air, unit.condenser.air)
    model.fix(cold.superheat, 6)
    model.fix("unit.condenser.subcooling", 5)
    result = model.rate()
    assert result["unit.compressor.power"] == result.compressor_power
    table = cw.sweep(model, grid={"unit.compressor.speed": [58, 40]})
    assert table["capacity_W"][0] == pytest.approx(result.capacity)
    assert table["capacity_W"][1] < 0.8 * result.capacity


def test_an_expression_is_optimised(dehumidifier):
    model = dehumidifier(Heater())
    compressor, evaporator = model.component("compressor"), model.component("evaporator")
    water_for_energy = evaporator.condensate / compressor.power
    best = cw.optimize(model, maximize=water_for_energy, variables={compressor.speed: (20, 120)})
    model.fix(compressor.speed, speed := best.design["compressor.speed"])
    solution = model.solve()
    assert 21 < speed < 119
    assert solution[water_for_energy] == pytest.approx(best.objective.value, rel=1e-6)
    slope = solution.derivative(water_for_energy, compressor.speed)
    assert abs(slope) * speed < 1e-3 * best.objective.value


def test_a_users_parameter_is_calibrated_from_a_port(dehumidifier):
    rows = []
    for celsius in (22, 28):
        solution = dehumidifier(Heater(heat=170), celsius=celsius).solve()
        key = "heater.outlet.temperature"
        rows.append({"room.dry_bulb [degC]": celsius, f"{key} [K]": solution[key]})
    fit = cw.calibrate(dehumidifier(Heater()), rows, {"heater.heat": (0, 500)})
    assert fit.parameters["heater.heat"].value == pytest.approx(170, rel=1e-5)


def test_frost_grows_on_the_evaporator_by_the_water_that_the_air_loses(dehumidifier, tmp_path):
    result = dehumidifier(Heater(), celsius=3).rate(frost={"duration": "6 min", "step": "2 min"})
    history = result.to_dataframe("time")
    lost = history["air_in.dry_air_flow_kg_s"] * (
        history["air_in.humidity_ratio"] - history["air_out.humidity_ratio"]
    )
    assert result.frost_mass + result.drained_mass == pytest.approx(lost.mean() * 360, rel=0.02)
    assert max(result["evaporator"].segments["frost_thickness_m"]) == result.max_frost_thickness > 0
    assert not any(result["condenser"].segments["frost_thickness_m"])
    cw.save_result(result, tmp_path / "frost.json")
    assert cw.load_result(tmp_path / "frost.json").history == result.history


@pytest.mark.parametrize(
    ("subject", "name", "celsius"),
    [("model", "evaporator", 9), ("air_conditioner", "condenser", 48)],
)
def test_a_coil_is_sized_inside_its_system(dehumidifier, subject, name, celsius):
    system = dehumidifier(Heater()) if subject == "model" else cw.example_case(subject)
    target = 273.15 + celsius
    sized = cw.size(system, coil=name, saturation_temperature=target, keep=["rows", "circuits"])
    end, sign = ("out", 1) if name == "evaporator" else ("in", -1)
    found = sized.case.rate().solution[f"{name}.fluid_{end}.dew_temperature"]
    assert sized.limited_by == "saturation_temperature"
    assert 0 <= sign * (found - target) < 0.05
    assert sized.rating[name].face_velocity <= 2.5
    with pytest.raises(cw.InputError, match=r"size.coil: .*evaporator"):
        cw.size(system, load=1e3)

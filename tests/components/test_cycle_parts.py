"""Each part of a cycle alone, against CoolProp, fluids, a closed form or a catalogue."""

import math

import pytest
from CoolProp.CoolProp import PropsSI
from fluids.friction import one_phase_dP

import coilworks as cw

# Bristol H23A463DBL (R22) data sheet: °F, Btu/h, W, lb/h; 20 °F superheat, 15 °F subcooling.
# fmt: off
BRISTOL = {
    "refrigerant": "R-22", "term_order": "ahri", "temperature_unit": "degF", "power_unit": "W",
    "mass_flow_unit": "lb/h", "capacity_unit": "Btu/h", "rated_superheat": "20 degF",
    "rated_subcooling": "15 degF", "suction_range": ["-20 degF", "55 degF"],
    "capacity_coefficients": [57884.98, 879.0074, -797.9912, 11.5408, -2.097834, 4.866977,
                              0.03333491, -0.04060926, -0.01106468, -0.01122088],
    "power_coefficients": [-8530.313, -91.83125, 276.3597, 0.07438977, 1.653883, -2.326324,
                           0.001278189, -0.001550428, -0.004163366, 0.006437179],
    "mass_flow_coefficients": [1455.62, 15.80431, -31.82375, 0.1510688, -0.1410185, 0.2749996,
                               0.000323719, -0.000585885, 0.000563696, -0.000810789],
}
CATALOGUE = [(-20, 80, 1679, 131.1), (20, 100, 2896, 398.8), (45, 110, 3998, 728.3),
             (50, 150, 5200, 698.3)]
# fmt: on
POUND_PER_HOUR = 0.45359237 / 3600
DENSITY_ERROR = 2e-3  # The bound on the property fits.


def run(compressor, evaporating, condensing, superheat="20 degF", fluid="R22"):
    source = cw.FluidSource(fluid, dew_temperature=f"{evaporating} degF", superheat=superheat)
    model = cw.Model()
    model.connect(source, compressor)
    model.fix(compressor.discharge.dew_temperature, f"{condensing} degF")
    return model.solve(warn=False)


def coolprop_compression(solution, compressor, superheat):
    """The suction density and the isentropic rise."""
    low, high = solution[compressor.inlet.pressure], solution[compressor.outlet.pressure]
    state = "P", low, "T", PropsSI("T", "P", low, "Q", 1, "R22") + superheat, "R22"
    ideal = PropsSI("H", "P", high, "S", PropsSI("S", *state), "R22")
    return PropsSI("D", *state), ideal - PropsSI("H", *state)


def test_displacement_compressor_matches_coolprop():
    compressor = cw.Compressor(displacement="30 cm3", speed="3000 rpm", heat_loss_fraction=0.1)
    solution = run(compressor, 40, 120, "8 K")
    density, rise = coolprop_compression(solution, compressor, 8)
    flow = 0.9 * 30e-6 * 50 * density
    assert solution[compressor.mass_flow] == pytest.approx(flow, rel=DENSITY_ERROR)
    assert solution[compressor.power] == pytest.approx(flow * rise / 0.7, rel=2e-3)
    gain = solution[compressor.outlet.enthalpy] - solution[compressor.inlet.enthalpy]
    assert gain == pytest.approx(0.9 * rise / 0.7, rel=2e-3)


@pytest.mark.parametrize(("evaporating", "condensing", "power", "flow"), CATALOGUE)
def test_bristol_map_reproduces_its_catalogue(evaporating, condensing, power, flow):
    compressor = cw.MapCompressor(BRISTOL)
    solution = run(compressor, evaporating, condensing)
    assert solution[compressor.power] == pytest.approx(power, rel=1e-3)
    assert solution[compressor.mass_flow] == pytest.approx(flow * POUND_PER_HOUR, rel=1e-3)
    assert not solution.warnings


def test_superheat_correction_follows_dabiri_and_rice():
    compressor = cw.MapCompressor(BRISTOL)
    solution = run(compressor, 45, 110, "30 K")
    density, rise = coolprop_compression(solution, compressor, 30)
    rated_density, rated_rise = coolprop_compression(solution, compressor, 20 / 1.8)
    ratio = 1 + 0.75 * (density / rated_density - 1)
    assert solution[compressor.mass_flow] == pytest.approx(
        728.3 * POUND_PER_HOUR * ratio, rel=DENSITY_ERROR
    )
    assert solution[compressor.power] == pytest.approx(3998 * ratio * rise / rated_rise, rel=2e-3)


def test_capacity_only_map_recovers_the_makers_flow():
    table = BRISTOL | {"mass_flow_coefficients": None, "mass_flow_unit": None}
    compressor = cw.MapCompressor(table)
    flow = run(compressor, 45, 110)[compressor.mass_flow]
    assert flow == pytest.approx(728.3 * POUND_PER_HOUR, rel=0.02)


def test_map_warns_outside_its_envelope():
    (warning,) = run(cw.MapCompressor(BRISTOL), 60, 120).warnings
    assert "suction dew temperature 15.56 °C is outside" in warning


def test_map_refuses_what_it_does_not_describe():
    with pytest.raises(cw.InputError, match="for 'R-22', but the refrigerant is R410A"):
        cw.MapCompressor(BRISTOL, "R410A")
    with pytest.raises(cw.InputError, match="rated_speed"):
        cw.MapCompressor(BRISTOL, speed="3000 rpm")


def through(part, outlet_pressure=None, **inlet):
    model = cw.Model()
    model.connect(cw.FluidSource("R22", **inlet), part)
    if outlet_pressure:
        model.fix(part.outlet.pressure, outlet_pressure)
    return model.solve(warn=False)


def test_valve_passes_the_orifice_flow():
    valve = cw.ElectronicValve(diameter="2 mm", opening=0.5, characteristic_exponent=2)
    solution = through(valve, 6e5, pressure=18e5, temperature=310)
    density = PropsSI("D", "P", 18e5, "T", 310, "R22")
    flow = 0.7 * 0.25 * math.pi * 1e-6 * math.sqrt(2 * density * 12e5)
    assert solution[valve.inlet.mass_flow] == pytest.approx(flow, rel=1e-3)


def test_line_matches_friction_head_and_exponential_warming():
    line = cw.Line(diameter=0.008, length=20, rise=5, conductance=2, ambient_temperature=305)
    solution = through(line, mass_flow=0.05, pressure=20e5, temperature=295)
    density, viscosity, heat = (PropsSI(key, "P", 19.7e5, "T", 297.5, "R22") for key in "DVC")
    friction = one_phase_dP(0.05, density, viscosity, 0.008, L=20)
    drop = solution[line.pressure_drop] - density * 9.80665 * 5
    assert drop == pytest.approx(friction, rel=0.03)
    gain = 0.05 * heat * 10 * -math.expm1(-40 / (0.05 * heat))
    assert solution[line.heat_gain] == pytest.approx(gain, rel=0.01)
    assert solution[line.charge] == pytest.approx(density * math.pi * 0.004**2 * 20, rel=2e-3)


def test_suction_exchanger_closes_the_temperature_gap_by_its_effectiveness():
    exchanger, model = cw.SuctionLineExchanger(effectiveness=0.5), cw.Model()
    for passage, pressure, temperature in (
        (exchanger.liquid, 18e5, 313),
        (exchanger.vapour, 5e5, 283),
    ):
        source = cw.FluidSource("R22", mass_flow=0.05, pressure=pressure, temperature=temperature)
        model.connect(source, passage)
    most = PropsSI("H", "P", 5e5, "T", 313, "R22") - PropsSI("H", "P", 5e5, "T", 283, "R22")
    assert model.solve()[exchanger.heat_rate] == pytest.approx(0.5 * 0.05 * most, rel=2e-3)

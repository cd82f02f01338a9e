"""What the solver relies on: exact edges, rising temperatures, inverses and no steps."""

import casadi
import numpy as np
import pytest

from coilworks.properties.fluid import get_fluid

REFRIGERANTS = ["R410A", "R717", "R454C", "R744"]
P, H = casadi.SX.sym("pressure"), casadi.SX.sym("enthalpy")


def evaluate(expressions, pressures, enthalpies=(0.0,)):
    """The expressions on a grid, indexed by expression, pressure and enthalpy."""
    grid = np.meshgrid(pressures, enthalpies, indexing="ij")
    function = casadi.Function("f", [P, H], [casadi.cse(casadi.vertcat(*expressions))])
    values = function.map(grid[0].size)(*(each.reshape(1, -1) for each in grid))
    return np.array(values).reshape(-1, *grid[0].shape)


def valid_pressures(fluid):
    near_critical = np.linspace(0.95, 1.05, 31) * fluid.critical_pressure
    spread = np.geomspace(fluid.min_pressure, fluid.max_pressure, 15)
    return np.sort([*spread, *near_critical[near_critical < fluid.max_pressure]])


def enthalpies(fluid, count):
    return np.linspace(-2e5, 2.2e6 if fluid.name == "R717" else 8e5, count)


@pytest.mark.parametrize("name", [*REFRIGERANTS, "MEG-30%"])
def test_any_input_gives_positive_properties_and_a_rising_temperature(name):
    fluid = get_fluid(name)
    pressures = [-1e9, 0.0, *valid_pressures(fluid), fluid.critical_pressure, 1e10]
    for phase in [fluid.liquid] if fluid.is_liquid else [fluid.liquid, fluid.vapour]:
        state = phase(P, H)
        positive = [casadi.jacobian(state.temperature, H), state.density, state.prandtl]
        positive += [state.viscosity, state.conductivity, state.specific_heat]
        values = evaluate(positive, pressures, [-1e9, *enthalpies(fluid, 400), 1e9])
        assert np.isfinite(values).all()
        assert (values > 0).all()


@pytest.mark.parametrize("name", REFRIGERANTS)
def test_phases_meet_the_dome_exactly(name):
    fluid = get_fluid(name)
    for pressure in (fluid.min_pressure, 1e6, fluid.subcritical.max_pressure):
        edges = fluid.saturation(pressure)
        for quality, edge, phase in (
            (0, edges.liquid, fluid.liquid),
            (1, edges.vapour, fluid.vapour),
        ):
            assert vars(phase(pressure, edge.enthalpy)) == pytest.approx(vars(edge), rel=1e-12)
            assert fluid.quality(pressure, edge.enthalpy) == pytest.approx(quality, abs=1e-12)
            temperature = fluid.two_phase_temperature(pressure, quality)
            assert temperature == pytest.approx(edge.temperature, abs=1e-11)


@pytest.mark.parametrize("name", REFRIGERANTS)
def test_whole_range_functions_have_no_step_at_the_edges(name):
    fluid = get_fluid(name)
    edges = fluid.saturation(P)
    steps = [
        function(P, edge.enthalpy + 1e-6) / function(P, edge.enthalpy - 1e-6) - 1
        for function in (fluid.temperature, fluid.density, fluid.entropy)
        for edge in (edges.liquid, edges.vapour)
    ]
    assert np.abs(evaluate(steps, valid_pressures(fluid))).max() < 1e-7


@pytest.mark.parametrize("name", ["R410A", "R744"])
def test_slopes_have_no_kink_where_the_fits_end(name):
    fluid = get_fluid(name)
    edges, vapour = fluid.saturation(P), fluid.vapour(P, H)
    values = casadi.vertcat(edges.liquid.temperature, edges.latent_heat, vapour.density)
    critical = fluid.critical_pressure
    for pressure in (fluid.min_pressure, 0.97 * critical, 0.976 * critical, critical):
        slopes = evaluate([casadi.jacobian(values, P)], pressure + np.array([-1e-4, 1e-4]), [5e5])
        assert slopes[:, 0] == pytest.approx(slopes[:, 1], rel=1e-4, abs=1e-7)
    slope = casadi.jacobian(casadi.vertcat(vapour.temperature, vapour.density), H)
    dew = fluid.saturation(1e6).vapour.enthalpy
    slopes = evaluate([slope], [1e6], [dew - 1e-4, dew + 1e-4])
    assert slopes[..., 0] == pytest.approx(slopes[..., 1], rel=1e-5)


@pytest.mark.parametrize("name", [*REFRIGERANTS, "water"])
def test_inverses_return_to_the_forward_fits(name):
    fluid = get_fluid(name)
    temperature, entropy = fluid.temperature(P, H), fluid.entropy(P, H)
    errors = [
        fluid.temperature(P, fluid.enthalpy(P, temperature)) - temperature,
        fluid.entropy(P, fluid.enthalpy_from_entropy(P, entropy)) - entropy,
    ]
    if not fluid.is_liquid:
        dew, bubble = fluid.dew_temperature(P), fluid.bubble_temperature(P)
        errors.append(fluid.dew_temperature(fluid.dew_pressure(dew)) - dew)
        errors.append(fluid.bubble_temperature(fluid.bubble_pressure(bubble)) - bubble)
    assert np.abs(evaluate(errors, valid_pressures(fluid), enthalpies(fluid, 40))).max() < 1e-9


def test_a_pure_fluid_at_its_boiling_point_is_liquid():
    fluid = get_fluid("R717")
    for temperature in np.linspace(230, 370, 20):
        pressure = fluid.bubble_pressure(temperature)
        assert abs(fluid.quality(pressure, fluid.enthalpy(pressure, temperature))) < 1e-9


def test_inverses_carry_derivatives():
    fluid = get_fluid("R410A")
    round_trips = [
        casadi.jacobian(fluid.vapour_enthalpy(P, fluid.vapour(P, H).temperature), H),
        casadi.jacobian(fluid.dew_pressure(fluid.dew_temperature(P)), P),
    ]
    assert evaluate(round_trips, [3e5, 2e6], [4.4e5, 5e5]) == pytest.approx(1, rel=1e-9)


def test_saturation_pressure_beyond_the_fit_is_positive_and_out_of_range():
    fluid = get_fluid("R410A")
    assert 0 < fluid.dew_pressure(-1e4) < fluid.dew_pressure(200) < fluid.min_pressure
    assert fluid.max_pressure < fluid.dew_pressure(350) < fluid.dew_pressure(1e4) < 1e12


def test_the_dome_of_co2_shrinks_to_a_sliver():
    co2 = get_fluid("CO2")
    edges = co2.saturation(P)
    outputs = [edges.latent_heat, edges.liquid.temperature, edges.glide, edges.surface_tension]
    outputs.append(edges.liquid.density - edges.vapour.density)
    latent_heat, bubble, *positive = evaluate(outputs, np.linspace(7.16e6, 15e6, 3000))[..., 0]
    assert (np.diff(latent_heat) <= 0).all()
    assert latent_heat[-1] == pytest.approx(100)
    assert (np.diff(bubble) > 0).all()
    assert np.min(positive) > 0
    assert co2.liquid(9e6, 3e5) == co2.vapour(9e6, 3e5)


def test_subcritical_co2_has_the_same_values():
    co2, r410a = get_fluid("CO2"), get_fluid("R410A")
    cheaper = co2.subcritical
    assert (co2.is_transcritical, cheaper.is_transcritical) == (True, False)
    assert cheaper.max_pressure < co2.critical_pressure < 14e6 <= co2.max_pressure
    for pressure in (6e5, 3e6, 7.15e6):
        assert cheaper.saturation(pressure) == co2.saturation(pressure)
        assert cheaper.vapour(pressure, 4.6e5) == co2.vapour(pressure, 4.6e5)
    assert r410a.subcritical is r410a

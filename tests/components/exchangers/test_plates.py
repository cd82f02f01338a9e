import math

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy.optimize import brentq

import coilworks as cw
from benchmarks.random_plates import imbalance
from coilworks.components.exchangers.plate_channel import PlateChannel
from coilworks.components.piping.tube_flow import smooth_tube_flow
from coilworks.correlations import plates as correlations

PACK = {"plates": 21, "length": 0.4, "width": 0.1, "gap": 2e-3, "port_diameter": 0.02}
AREA, SECTION, DIAMETER, WALL = 19 * 0.04 * 1.2, 10 * 2e-4, 4e-3 / 1.2, 0.3e-3 / 15
FRICTIONLESS = {"hot_pressure_drop_factor": 0, "cold_pressure_drop_factor": 0}


def water(celsius, flow):
    return cw.FluidSource("water", temperature=273.15 + celsius, mass_flow=flow, pressure=3e5)


def propane(celsius, flow, **state):
    return cw.FluidSource("R290", dew_temperature=273.15 + celsius, mass_flow=flow, **state)


def wired(hot, cold, **keys):
    model, exchanger = cw.Model(), cw.PlateExchanger(name="plates", **PACK | keys)
    model.connect(hot, exchanger.hot)
    model.connect(cold, exchanger.cold)
    return model


def rated(hot, cold, **keys):
    result = wired(hot, cold, **keys).rate(warn=False)
    assert imbalance(result) < 1e-6
    return result


@pytest.mark.parametrize("flow", ["counterflow", "parallel"])
@pytest.mark.parametrize(("other", "sign"), [(0.2, 1), (0.6, -1)])
def test_fixed_coefficients_give_the_closed_form_effectiveness(flow, other, sign):
    fixed = {"hot_heat_transfer_coefficient": 4000, "cold_heat_transfer_coefficient": 3000}
    sources = [water(45, 0.2), water(25, other)][::sign]
    found = rated(*sources, flow=flow, fouling_resistance=1e-4, **fixed)["plates"]
    conductance, least = AREA / (1 / 4000 + 1 / 3000 + WALL + 1e-4), 0.2 * 4180
    effectiveness = ht.effectiveness_from_NTU(conductance / least, 0.2 / other, flow)
    assert found.heat_rate == approx(sign * effectiveness * least * 20, rel=1e-3)
    assert found.conductance == approx(conductance)


def test_water_loses_martins_friction_and_one_and_a_half_heads_in_the_ports():
    found = rated(water(20, 0.5), water(20.1, 0.5), plates=22)["plates"]
    assert (found.hot_channels, found.cold_channels) == (10, 11)
    density, viscosity = (PropsSI(key, "P", 3e5, "T", 293.2, "water") for key in "DV")
    for side, channels in ("hot", 10), ("cold", 11):
        flux = 0.5 / (channels * 2e-4)
        factor = fluids.friction_plate_Martin_VDI(flux * DIAMETER / viscosity, 60)
        heads = factor * 0.4 / DIAMETER * flux**2 + 1.5 * (0.5 / (math.pi * 1e-4)) ** 2
        assert getattr(found, f"{side}_pressure_drop") == approx(heads / 2 / density, rel=1e-3)
        volume = channels * 2e-4 * 0.4 + 2 * math.pi * 1e-4 * 22 * 2.3e-3
        assert getattr(found, f"{side}_charge") == approx(volume * density, rel=1e-4)


def martin(fluid, flux, *state):
    viscosity, conductivity, prandtl = PropsSI(["V", "L", "Prandtl"], *state, fluid)
    nusselt = ht.Nu_plate_Martin(flux * DIAMETER / viscosity, prandtl, 60, variant="VDI")
    return nusselt * conductivity / DIAMETER


def eased(share, before, after):
    share = min(max(share, 0), 1)
    return before + (after - before) * share**2 * (3 - 2 * share)


def area_needed(found, fluid, film, steps=40):
    """Over CoolProp's states, for a fluid on the hot side whose film passes ``film(h, wall)``."""
    inlet, outlet, leaving = found.hot_in, found.hot_out, found.cold_out
    shares = (1 - np.cos(np.linspace(0, np.pi, steps + 1))) / 2
    total, flux = 0.0, leaving.mass_flow / SECTION
    for share, width in zip((shares[1:] + shares[:-1]) / 2, np.diff(shares), strict=True):
        enthalpy = inlet.enthalpy + share * (outlet.enthalpy - inlet.enthalpy)
        state = "P", 3e5, "H", leaving.enthalpy - share * found.heat_rate / leaving.mass_flow
        own, (beyond, viscosity) = (
            PropsSI("T", "P", inlet.pressure, "H", enthalpy, fluid),
            PropsSI(["T", "V"], *state, "water"),
        )
        passes, outside, gain = film(enthalpy, own), martin("water", flux, *state), 1.0
        for _ in range(2):
            behind = WALL + 1 / (outside * gain)
            wall = brentq(lambda t: passes(t) - (t - beyond) / behind, own, beyond)  # noqa: B023
            heat_flux = (wall - beyond) / behind
            at_wall = PropsSI("V", "P", 3e5, "T", wall - heat_flux * WALL, "water")
            gain = (viscosity / at_wall) ** (1 / 6)
        total += width * found.heat_rate / heat_flux
    return total


def propane_film(found):
    """Amalfi's and Longo's formulas, written for a wall temperature."""
    pressure, flux = found.hot_in.pressure, found.hot_in.mass_flow / SECTION
    keys = ["T", "H", "D", "V", "L", "I"]
    dew, bubble, rho, mu, k, sigma = PropsSI(keys, "P", pressure, "Q", 0, "R290")
    _, dry, rho_gas, mu_gas, _, _ = PropsSI(keys, "P", pressure, "Q", 1, "R290")
    liquid, gas = (martin("R290", flux, "P", pressure, "Q", each) for each in (0, 1))
    bond, latent = (rho - rho_gas) * 9.81 * DIAMETER**2 / sigma, dry - bubble

    def film(enthalpy, own):
        x = (enthalpy - bubble) / latent
        alone = None if 0 < x < 1 else martin("R290", flux, "P", pressure, "H", enthalpy)

        def passes(wall):
            if wall < dew and x > 0:
                drained = (
                    0.943 * (k**3 * rho**2 * 9.81 * latent / (mu * (dew - wall) * 0.4)) ** 0.25
                )
                wet = eased(x / 0.05, liquid, drained) * (dew - wall)
                return max(wet, (alone or 0) * (own - wall))
            coefficient = alone or 1e3
            for _ in range(0 if alone else 8):
                boiling = coefficient * abs(own - wall) / (flux * latent)
                nusselt = 18.495 * (60 / 70) ** 0.248 * (flux * x * DIAMETER / mu_gas) ** 0.135
                nusselt *= (flux * DIAMETER / mu) ** 0.351 * bond**0.235 * boiling**0.198
                wetted = nusselt * (rho / rho_gas) ** -0.223 * k / DIAMETER
                coefficient = eased((x - 0.8) / 0.2, wetted, gas)
            return coefficient * (own - wall)

        return passes

    return film


@pytest.mark.parametrize("duty", ["condenser", "evaporator", "gas cooler"])
def test_the_area_is_the_integral_over_coolprops_states(duty):
    if duty == "gas cooler":
        gas = cw.FluidSource("R744", pressure=1e7, temperature=363.15, mass_flow=0.05)
        found = rated(gas, water(15, 0.06), **FRICTIONLESS)["plates"]

        def film(enthalpy, own):
            coefficient = martin("R744", 0.05 / SECTION, "P", 1e7, "H", enthalpy)
            return lambda wall: coefficient * (own - wall)

        assert area_needed(found, "R744", film) == approx(AREA, rel=0.01)
        return
    if duty == "condenser":  # so slow that the film drains by its weight
        sources = propane(40, 0.014, superheat=30), water(32, 0.3)
    else:  # through the hot passage, so the heat flows backwards
        sources = propane(3, 0.025, quality=0.25), water(13, 0.45)
    found = rated(*sources, **FRICTIONLESS)["plates"]
    assert (found.hot_out.subcooling if duty == "condenser" else found.hot_out.superheat) > 1
    assert area_needed(found, "R290", propane_film(found)) == approx(AREA, rel=0.02)


def test_spare_area_of_a_condenser_fills_with_liquid():
    found = rated(propane(40, 5e-4, superheat=30), water(20, 0.3))["plates"]
    liquid = PropsSI("D", "P", found.hot_in.pressure, "T", 293.15, "R290")
    channels = SECTION * 0.4
    assert found.pinch < 1e-6
    assert 0.97 * channels * liquid < found.hot_charge < found.hot_volume * liquid


@pytest.mark.parametrize("flows", [(0, 0.3), (0.02, 0)])
def test_with_no_flow_no_heat_passes(flows):
    result = wired(propane(40, flows[0], superheat=10), water(20, flows[1])).rate(warn=False)
    assert abs(result["plates.heat_rate"]) < 1e-5
    assert result.warnings == []


def test_the_gradient_in_the_width_is_exact_with_the_ports_following_it():
    model = wired(propane(3, 0.025, quality=0.25), water(13, 0.45), port_diameter=None)
    base, ends = model.solve(warn=False), []
    for step in (1e-5, -1e-5):
        model.fix("plates.width", 0.1 + step)
        ends.append(model.solve(base, warn=False))
    assert ends[0]["plates.port_diameter"] == approx((0.1 + 1e-5) / 4)
    slope = (ends[0]["plates.heat_rate"] - ends[1]["plates.heat_rate"]) / 2e-5
    assert base.derivative("plates.heat_rate", "plates.width") == approx(slope, rel=1e-3)


def test_glide_adds_the_resistance_of_the_vapour():
    fluid, plate = cw.get_fluid("R407C"), correlations.Chevrons()
    flow = smooth_tube_flow(fluid, DIAMETER, 0.4, 30 * math.pi / 4 * DIAMETER**2, 6e5)
    dome = flow.saturation
    middle = dome.liquid.enthalpy + dome.latent_heat / 2
    pure = correlations.amalfi_boiling(flow.two_phase(middle, 1e4), plate)
    vapour = dome.vapour
    nusselt = ht.Nu_plate_Martin(15 * DIAMETER / vapour.viscosity, vapour.prandtl, 60, "VDI")
    added = vapour.specific_heat * dome.glide / dome.latent_heat / 2
    expected = 1 / (1 / pure + added * DIAMETER / (nusselt * vapour.conductivity))
    assert float(PlateChannel(flow, plate, middle, 1e4, True).coefficient) == approx(expected)
    assert expected < 0.9 * pure


@pytest.mark.parametrize(
    ("sources", "keys", "expected"),
    [
        (((-9, 0.03), (6, 0.6)), {}, ["water may freeze in plates"]),
        (((3, 0.025), (13, 0.45)), {}, []),
        (
            ((3, 0.008), (13, 0.1)),
            {},
            ["martin_1996 is used outside", "amalfi_2016 is used outside"],
        ),
        (((9, 0.05), (10, 0.2)), {"length": 1.0}, ["backwards"]),
    ],
)
def test_each_warning_comes_once_and_only_where_it_applies(sources, keys, expected):
    found = rated(propane(*sources[0], quality=0.25), water(*sources[1]), **keys).warnings
    assert len(found) == len(expected)
    assert all(any(text in each for each in found) for text in expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"plates": 2}, "plates = 2"),
        ({"plates": 20.5}, "plates = 20.5: give a whole number"),
        ({"port_diameter": "60 mm"}, "port_diameter = '60 mm'.* width = 100 mm"),
        ({"thickness": "3 mm"}, "thickness = '3 mm'.* gap = 2 mm"),
        ({"chevron_angle": 60}, "chevron_angle = 60.*add the unit"),
        ({"hot_heat_transfer_coefficient": 0}, "coefficient = 0: must be greater than zero"),
        ({"flow": "crossflow"}, "flow = 'crossflow'.*parallel"),
    ],
)
def test_bad_geometry_names_its_keys_in_python_and_in_a_case(keys, message):
    with pytest.raises(cw.InputError, match=message):
        cw.PlateExchanger(**PACK | keys)
    with pytest.raises(cw.InputError, match=message):
        cw.example_case(
            "chiller", {"components.evaporator": {"kind": "plate_exchanger"} | PACK | keys}
        )


def test_a_saved_result_is_drawn_and_its_case_rates_alike(tmp_path):
    result = rated(propane(40, 0.014, superheat=30), water(32, 0.3), extra_channel="hot", plates=20)
    cw.save_result(result, tmp_path / "saved.json")
    loaded = cw.load_result(tmp_path / "saved.json")
    found = loaded["plates"]
    assert loaded.case.rate(warn=False)["plates.heat_rate"] == approx(found.heat_rate)
    assert found.hot_channels == 10
    hot, cold, pinch = (
        each.get_xydata() for each in cw.plot(loaded, exchanger="plates").axes[0].lines
    )
    assert hot[-1] == approx([found.heat_rate / 1e3, found.hot_out.temperature - 273.15], abs=0.01)
    assert cold[0] == approx([0, found.cold_out.temperature - 273.15], abs=0.01)
    assert pinch[0, 1] - pinch[1, 1] == approx(found.pinch)

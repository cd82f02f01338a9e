import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import coilworks as cw


def water(celsius, flow):
    return cw.FluidSource("water", temperature=273.15 + celsius, mass_flow=flow, pressure=3e5)


def wired(hot, cold, conductance):
    model, exchanger = cw.Model(), cw.HeatExchanger(conductance=conductance, name="x")
    model.connect(hot, exchanger.hot)
    model.connect(cold, exchanger.cold)
    return model


def solved(hot, cold, conductance):
    return wired(hot, cold, conductance).solve()


@pytest.mark.parametrize(("flow", "conductance"), [(0.1, 300), (0.2, 2000), (0.5, 8000)])
@pytest.mark.parametrize("sign", [1, -1])
def test_two_liquids_follow_the_effectiveness_of_counterflow(flow, conductance, sign):
    solution = solved(*[water(45, 0.2), water(25, flow)][::sign], conductance)
    least, most = sorted(4180 * each for each in (0.2, flow))
    effectiveness = ht.effectiveness_from_NTU(conductance / least, least / most, "counterflow")
    assert solution["x.heat_rate"] == pytest.approx(sign * effectiveness * least * 20, rel=1e-3)


@pytest.mark.parametrize(
    ("fluid", "pressure", "celsius", "flow", "conductance"),
    [("R290", 15e5, 75, 0.2, 350), ("R290", 15e5, 75, 0.08, 1500), ("R744", 90e5, 100, 0.03, 500)],
)
def test_the_surface_is_the_integral_over_coolprops_states(
    fluid, pressure, celsius, flow, conductance
):
    gas = cw.FluidSource(fluid, pressure=pressure, temperature=273.15 + celsius, mass_flow=0.02)
    solution = solved(gas, water(25, flow), conductance)

    def differences(total):
        heat = total * np.linspace(0, 1, 201)
        hot = PropsSI("H", "P", pressure, "T", 273.15 + celsius, fluid) - heat / 0.02
        cold = PropsSI("H", "P", 3e5, "T", 298.15, "water") + heat[::-1] / flow
        return PropsSI("T", "P", pressure, "H", hot, fluid) - PropsSI(
            "T", "P", 3e5, "H", cold, "water"
        )

    def surface(total):
        apart = differences(total)
        return total * np.mean(2 / (apart[1:] + apart[:-1])) if apart.min() > 0 else np.inf

    found = solution["x.heat_rate"]
    assert surface(0.997 * found) < conductance < surface(1.003 * found)
    assert solution["x.pinch"] == pytest.approx(differences(found).min(), abs=0.1)


def test_the_picture_has_a_corner_at_the_dew_point():
    gas = cw.FluidSource("R290", pressure=15e5, temperature=348.15, mass_flow=0.02)
    figure = cw.plot(wired(gas, water(25, 0.2), 350).rate(), "temperature_heat")
    heat, celsius = figure.axes[0].lines[0].get_data()
    dew, vapour = (PropsSI(key, "P", 15e5, "Q", 1, "R290") for key in "TH")
    desuperheat = 0.02 * (PropsSI("H", "P", 15e5, "T", 348.15, "R290") - vapour)
    assert 1e3 * heat[celsius < dew - 273.1][0] == pytest.approx(desuperheat, rel=2e-3)


def test_a_stream_at_rest_takes_the_temperature_of_the_other():
    gas = cw.FluidSource("R290", pressure=15e5, temperature=348.15, mass_flow=0)
    solution = solved(gas, water(25, 0.2), 350)
    assert solution["x.hot_out.temperature"] == pytest.approx(298.15, abs=1e-4)


def test_a_huge_surface_stops_at_the_pinch_at_the_dew_point():
    gas = cw.FluidSource("R290", pressure=15e5, temperature=348.15, mass_flow=0.02)
    solution = solved(gas, water(25, 0.04), 1e6)
    dew, vapour = (PropsSI(key, "P", 15e5, "Q", 1, "R290") for key in "TH")
    desuperheat = 0.02 * (PropsSI("H", "P", 15e5, "T", 348.15, "R290") - vapour)
    assert solution["x.heat_rate"] == pytest.approx(
        desuperheat + 0.04 * 4179 * (dew - 298.15), 1e-3
    )
    assert 0 <= solution["x.pinch"] < 1e-3

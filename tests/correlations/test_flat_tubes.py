"""The correlations of a microchannel coil, against worked values and other libraries."""

import itertools
import math
from dataclasses import replace

import casadi
import fluids
import ht
import numpy as np
import pytest
from pytest import approx

from coilworks.correlations.air_side import folded_fins
from coilworks.correlations.flat_tubes import RectangularPorts
from coilworks.correlations.in_tube import mini_channels
from coilworks.correlations.samples import air_in_folded_fins, mini_channel
from coilworks.correlations.selection import Correlations
from coilworks.correlations.states import FLAT_TUBE, TubeBore

DEFAULTS = Correlations.choose(fin_type=FLAT_TUBE, has_glide=False)


@pytest.mark.parametrize(
    ("reynolds", "j", "f"), [(100, 0.046920, 0.25892), (300, 0.027388, 0.11301)]
)
def test_chang_gives_the_worked_values(reynolds, j, f):
    flow = air_in_folded_fins(reynolds)
    assert flow.geometry.hydraulic_diameter == approx(2.2e-3, rel=5e-3)
    vars(flow.geometry.clean)["hydraulic_diameter"] = 2.2e-3  # as the worked example rounds it
    assert folded_fins.chang_wang_1997(flow) == approx(j, rel=5e-5)
    assert folded_fins.chang_2000(flow) == approx(f, rel=5e-5)


def test_the_wet_fits_take_over_with_the_wet_share():
    flow, sine = air_in_folded_fins(300), math.sin(math.radians(27))
    j = 0.4260 * 300**-0.3149 * (1.2 / 1.4) ** 0.6705 * sine**0.3489 * (6.6 / 8) ** 0.5123
    j *= (16 / 1.4) ** -0.2698 * 0.8**-0.2845
    f = 0.074 + 152.7 * 300**-1.116 * (1.2 / 1.4) ** 2.242 * sine**0.968 * 0.8**1.716
    heat, drop = DEFAULTS.air_coefficient, DEFAULTS.air_pressure_drop
    assert heat(flow, 1.0) / heat(flow, 0.0) == approx(j / 0.027388, rel=1e-4)
    assert drop(flow, 1.0) / drop(flow, 0.0) == approx(f / folded_fins.chang_2000(flow))
    assert heat(flow, 0.25) == approx(0.75 * heat(flow, 0.0) + 0.25 * heat(flow, 1.0))
    assert DEFAULTS.names()["wet_air_friction"] == "park_jacobi_2009"


@pytest.mark.parametrize("name", ["chang", "kim_bullard_2002"])
@pytest.mark.parametrize("wet", [0.0, 1.0])
def test_more_air_always_gains_heat_and_loses_pressure(name, wet):
    roles = {} if name == "chang" else {"air_heat_transfer": name, "air_friction": name}
    chosen, uniform = (
        Correlations.choose(fin_type=FLAT_TUBE, **roles),
        np.random.default_rng(2).uniform,
    )
    reynolds = casadi.SX.sym("reynolds")
    for _ in range(25):
        height, depth = uniform(4e-3, 20e-3), uniform(10e-3, 50e-3)
        shape = {"transverse_pitch": height + 2e-3, "louver_length": 0.85 * height}
        shape |= {
            "tube_depth": depth,
            "longitudinal_pitch": depth,
            "louver_angle": uniform(0.15, 0.7),
        }
        shape |= {"fin_pitch": uniform(0.7e-3, 4e-3), "fin_thickness": uniform(3e-5, 1.6e-4)}
        flow = air_in_folded_fins(reynolds, louver_pitch=uniform(0.6e-3, 3e-3), **shape)
        both = [chosen.air_coefficient(flow, wet), chosen.air_pressure_drop(flow, wet)]
        grid = np.r_[0, np.geomspace(1e-3, 5000, 200)][None]
        heat, drop = (each.full()[0] for each in casadi.Function("f", [reynolds], both)(grid))
        assert heat.min() > 5 and (np.diff(heat) > -1e-9).all()
        assert drop[0] == 0 and (np.diff(drop) > 0).all()


def test_kim_and_mudawar_give_the_worked_values():
    flow = mini_channel(is_heated=1.0)
    assert DEFAULTS.two_phase_gradient(mini_channel()) == approx(20689.09, rel=1e-6)
    assert DEFAULTS.two_phase_gradient(flow) == approx(23209.9, rel=1e-5)
    assert DEFAULTS.condensing_coefficient(flow) == approx(3869.4, rel=2e-5)
    assert DEFAULTS.boiling_coefficient(flow) == approx(5227.1, rel=2e-5)
    assert mini_channels.kim_mudawar_dry_out(flow) == approx(0.7437, abs=1e-4)


def test_the_wall_dries_from_their_own_quality():
    for quality, is_wet in [(0.74, True), (0.79, False)]:
        flow = mini_channel(quality=quality)
        share = DEFAULTS.boiling_coefficient(flow) / mini_channels.kim_mudawar_boiling(flow)
        assert (share == approx(1)) == is_wet


def test_friction_matches_fluids_in_all_four_regimes():
    regimes = set()
    grid = itertools.product(
        (0.5e-3, 1e-3, 2e-3), (20, 100, 400, 2000, 6000), (0.025, 0.2, 0.6, 0.95)
    )
    for diameter, flux, quality in [*grid, (1e-3, 460, 0.021)]:
        both = flux * diameter * np.array([(1 - quality) / 1.61e-4, quality / 1.24e-5])
        if flux != 460 and any(800 < e < 5000 or 18e3 < e < 22.2e3 for e in both):
            continue  # where a jump is smoothed
        regimes.add(tuple(both > 2000))
        flow = mini_channel(bore=TubeBore(diameter=diameter), mass_flux=flux, quality=quality)
        mass_flow = flux * math.pi / 4 * diameter**2
        wanted = fluids.Kim_Mudawar(
            mass_flow, quality, 1147, 50, 1.61e-4, 1.24e-5, 0.0061, diameter
        )
        assert DEFAULTS.two_phase_gradient(flow) == approx(wanted, rel=1e-6)
    assert len(regimes) == 4


@pytest.mark.parametrize(
    ("aspect", "nusselt", "friction"), [(1, 2.976, 56.91), (2, 3.391, 62.19), (0.25, 4.439, 72.93)]
)
def test_laminar_rectangles_match_the_exact_solutions(aspect, nusselt, friction):
    """Shah and London (1978), tables 40 and 42."""
    ports = RectangularPorts.of(7, aspect * 1e-3, 1e-3)
    flow = replace(mini_channel().all_liquid, bore=ports, mass_flux=20.0)
    assert ports.area == approx(7e-6 * aspect)
    assert DEFAULTS.single_phase_coefficient(flow) / flow.conduction == approx(nusselt, rel=2e-3)
    darcy = DEFAULTS.single_phase_gradient(flow) * ports.diameter / flow.velocity_head
    assert darcy * flow.reynolds == approx(friction, rel=1e-3)
    assert nusselt < ht.Nu_laminar_rectangular_Shan_London(min(aspect, 1 / aspect))  # even flux

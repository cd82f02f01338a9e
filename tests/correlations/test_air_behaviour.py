"""The air side stays finite, monotone and sane far outside the fits' data."""

from dataclasses import replace

import casadi
import numpy as np
import pytest
from pytest import approx

from coilworks.correlations.registry import REGISTRY
from coilworks.correlations.samples import air
from coilworks.correlations.selection import Correlations

FITS = [(n, e.surfaces[0]) for n, e in REGISTRY["air_heat_transfer"].items() if not e.wet]
FIN_TYPES = ["plain", "wavy", "louver", "slit"]
SPEEDS = np.r_[0, 1e-12, 1e-6, np.geomspace(0.01, 8, 30)]


def random_coils(count):
    uniform = np.random.default_rng(1).uniform
    diameter = uniform(5e-3, 16e-3, count)
    across = diameter * uniform(1.6, 4, count)
    return {
        "rows": np.floor(uniform(1, 13, count)),
        "outer_diameter": diameter,
        "transverse_pitch": across,
        "longitudinal_pitch": np.maximum(across * uniform(0.5, 1.2, count), 1.2 * diameter),
        "fin_pitch": 1e-3 * 12 ** uniform(0, 1, count),
        "fin_thickness": uniform(0.09e-3, 0.3e-3, count),
        "wave_depth": uniform(0, 3e-3, count),
        "louver_height": uniform(0.3e-3, 2e-3, count),
        "slit_breadth": uniform(0.5e-3, 3e-3, count),
        "slit_count": np.floor(uniform(1, 10, count)),
        "frost_thickness": np.zeros(count),
    }


def at_face_velocity(fin_type, velocity, **geometry):
    flow = air(fin_type, **geometry)
    g = flow.geometry
    return replace(flow, mass_flux=1.2 * velocity * g.transverse_pitch / g.min_flow_area)


def evaluate(chosen, fin_type, layout, coils, speeds):
    """Coefficient, pressure drop and surface efficiency, by coil and speed."""
    symbols = {name: casadi.SX.sym(name) for name in coils}
    speed = casadi.SX.sym("speed")
    flow = at_face_velocity(fin_type, speed, layout=layout, **symbols)
    coefficient = chosen.air_coefficient(flow)
    efficiency = chosen.surface_efficiency(flow.geometry, coefficient)
    values = casadi.vertcat(coefficient, chosen.air_pressure_drop(flow, 0.5), efficiency)
    inputs = casadi.vertcat(speed, *symbols.values())
    slopes = casadi.gradient(casadi.sum1(values), inputs)
    function = casadi.Function("air", [inputs], [values, casadi.sum1(slopes)])
    columns = np.repeat(np.array(list(coils.values())), len(speeds), axis=1)
    found, slope = function(np.vstack([np.tile(speeds, len(coils["rows"])), columns]))
    assert np.isfinite(found.full()).all() and np.isfinite(slope.full()).all()
    return found.full().reshape(3, -1, len(speeds))


@pytest.mark.parametrize(
    ("name", "fin_type", "layout"),
    [
        *((name, fin_type, "staggered") for name, fin_type in FITS),
        ("zukauskas", "none", "inline"),
        ("wang_2002", "wavy", "inline"),
    ],
)
def test_random_coils(name, fin_type, layout):
    chosen = Correlations.choose(fin_type=fin_type, air_heat_transfer=name, air_friction=name)
    coefficient, drop, efficiency = evaluate(chosen, fin_type, layout, random_coils(60), SPEEDS)
    assert (np.diff(coefficient) >= -1e-9).all()
    assert (np.diff(coefficient[:, 16:]) > 0).all()
    assert (np.diff(drop) > 0).all()
    assert drop[:, 2] == approx(1e6 * drop[:, 1], rel=1e-6, abs=0)
    assert coefficient.min() > 1 and coefficient.max() < 800
    assert efficiency.min() > 0 and efficiency.max() <= 1


@pytest.mark.parametrize("fin_type", [*FIN_TYPES, "none"])
def test_frost_closing_the_gap(fin_type):
    clean = air(fin_type).geometry.fin_gap
    frost = np.linspace(0, 0.75 * clean, 61)  # on both walls, so well past closing
    coils = {"rows": np.full(61, 3.0), "frost_thickness": frost}
    chosen = Correlations.choose(fin_type=fin_type)
    coefficient, drop, _ = evaluate(chosen, fin_type, "staggered", coils, [0.05, 2.0])
    assert (np.diff(drop, axis=0) > 0).all()
    assert drop[36, 1] > 30 * drop[0, 1]  # a tenth of the gap is left
    at_equal_flux = replace(air(fin_type, frost_thickness=clean), mass_flux=air(fin_type).mass_flux)
    assert 0.3 < chosen.air_coefficient(at_equal_flux) / chosen.air_coefficient(air(fin_type)) < 2
    assert (coefficient > 0.5 * coefficient[0]).all()


@pytest.mark.parametrize("fin_type", FIN_TYPES)
def test_deep_coils_take_the_six_row_value(fin_type):
    chosen = Correlations.choose(fin_type=fin_type)
    six, twelve = air(fin_type, rows=6), air(fin_type, rows=12)
    assert chosen.air_coefficient(twelve) == approx(chosen.air_coefficient(six))
    assert chosen.air_pressure_drop(twelve, 0) == approx(chosen.air_pressure_drop(six, 0))


@pytest.mark.parametrize("fin_type", FIN_TYPES)
def test_wide_fins_approach_a_bare_bank(fin_type):
    chosen, bare = Correlations.choose(fin_type=fin_type), Correlations.choose(fin_type="none")
    wide, tubes = air(fin_type, fin_pitch=0.05), air("none")
    assert 0.6 < chosen.air_coefficient(wide) / bare.air_coefficient(tubes) < 1.3
    assert 0.8 < chosen.air_pressure_drop(wide, 0) / bare.air_pressure_drop(tubes, 0) < 2


def test_wet_and_inline_factors():
    chosen, flow = Correlations.choose(), air("plain")
    ratio = chosen.air_pressure_drop(flow, 1) / chosen.air_pressure_drop(flow, 0)
    assert ratio == approx(0.201 / 0.118, rel=0.02)  # Kim and Jacobi (2000), on slit fins
    assert ratio == approx(0.07496 / 0.04317, rel=0.05)  # Wang, Lin and Lee (2000), on these
    wet = Correlations.choose(air_friction="wang_2000_wet")
    assert wet.air_pressure_drop(flow, 1) == wet.air_pressure_drop(flow, 0)
    for rows, factor in [(1, 1.0), (3, 0.8)]:
        inline = chosen.air_coefficient(air("plain", rows=rows, layout="inline"))
        assert inline == approx(factor * chosen.air_coefficient(air("plain", rows=rows)))


def test_mean_error_on_the_three_row_coils_of_kang_1994():
    """Kang et al. (1994), J. Xi'an Jiaotong Univ. 28(1), 91, Table 1: fits of Nu and f."""
    sizes = {"outer_diameter": 10.15e-3, "transverse_pitch": 0.025, "longitudinal_pitch": 0.02165}
    chosen, errors = Correlations.choose(), []
    for pitch, *fits in [
        (2.0e-3, (1.662, 0.336), (89.59, -0.617)),
        (2.6e-3, (0.793, 0.434), (33.51, -0.537)),
        (3.2e-3, (0.653, 0.451), (7.81, -0.36)),
    ]:
        for reynolds in np.geomspace(560, 5000, 7):
            flow = air("plain", reynolds, fin_pitch=pitch, fin_thickness=2e-4, **sizes)
            heat = chosen.air_coefficient(flow) * 10.55e-3 / flow.conductivity
            drag = chosen.air_pressure_drop(flow, 0) / (flow.mass_flux**2 / 2.4) * 10.55 / 21.65
            measured = [scale * reynolds**power for scale, power in fits]
            errors.append(np.array([heat, drag]) / measured - 1)
    assert (np.abs(errors).mean(axis=0) < 0.15).all()

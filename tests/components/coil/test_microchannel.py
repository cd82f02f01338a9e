"""Microchannel coils against closed forms, balances and hand calculations."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from ht import effectiveness_from_NTU
from pytest import approx

import coilworks as cw
from benchmarks.convergence import BALANCE, imbalance, run_case

LENGTH, OUTSIDE, INSIDE, AIR_CAPACITY = 0.5, 100.0, 2500.0, 0.1 * 1006
PORTS, WIDTH, HEIGHT = 10, 1.2e-3, 1.3e-3
PORT_AREA, BORE = PORTS * WIDTH * HEIGHT, 2 * WIDTH * HEIGHT / (WIDTH + HEIGHT)
CONDENSER = cw.CoilCase(
    coil={
        "type": "microchannel",
        "tube_length": LENGTH,
        "passes": [8, 4],
        "segments": 4,
        "tube": {
            "depth": "16 mm",
            "height": "2 mm",
            "ports": PORTS,
            "port_width": WIDTH,
            "port_height": HEIGHT,
        },
        "fins": {
            "height": "8 mm",
            "pitch": "1.4 mm",
            "thickness": "0.1 mm",
            "louver_pitch": "1.2 mm",
            "louver_angle": "27 deg",
            "louver_length": "6.6 mm",
        },
    },
    air={"dry_bulb": "30 degC", "humidity_ratio": 0.012, "mass_flow": 0.15},
    fluid={"name": "R410A", "mass_flow": 0.009, "dew_temperature": 323, "temperature": 345},
)
BOILING = {"fluid.dew_temperature": 280.0, "fluid.quality": 0.2, "fluid.mass_flow": 0.012}
WATER = {"fluid": {"name": "water", "mass_flow": 0.03, "temperature": 303.15}}
FIXED = {
    "coil.model.air_heat_transfer_coefficient": OUTSIDE,
    "coil.model.fluid_heat_transfer_coefficient": INSIDE,
    "coil.model.surface_efficiency": 0.9,
    "coil.model.fluid_pressure_drop_factor": 0.0,
    "coil.tube.conductivity": 450.0,
    "coil.segments": 10,
    "air.humidity_ratio": 0.0,
    "air.mass_flow": 0.1,
}


def rate(*changes):
    case = CONDENSER
    for each in changes:
        case = case.with_values(each)
    result = case.rate(warn=False)
    assert abs(result.heat_rate) < 0.1 or imbalance(result) < BALANCE
    return result


def outside_area(tubes):
    """Both faces of each fin, the flats between the fins' feet, and the two round edges."""
    fins = 2 * 8e-3 * 16e-3 / 1.4e-3
    return tubes * LENGTH * (fins + 2 * 14e-3 * 1.3 / 1.4 + math.pi * 2e-3)


def conductance(tubes):
    inside = tubes * LENGTH * PORTS * 2 * (WIDTH + HEIGHT)
    return 1 / (1 / (0.9 * OUTSIDE * outside_area(tubes)) + 1 / (INSIDE * inside))


@pytest.mark.parametrize("passes", [[12], [6, 4, 2], [[12], [8, 4]]])
def test_constant_wall_temperature(passes):
    result = rate(BOILING, FIXED, {"coil.passes": passes, "fluid.mass_flow": 0.03})
    tubes = len(result.tubes)
    effectiveness = -math.expm1(-conductance(tubes) / AIR_CAPACITY)
    difference = result.air_in.dry_bulb - result.fluid_out.temperature
    assert result.outside_area == approx(outside_area(tubes))
    assert result.heat_rate == approx(effectiveness * AIR_CAPACITY * difference, rel=0.005)


@pytest.mark.parametrize("ratio", [0.5, 3.0])
@pytest.mark.parametrize("slab_order", [None, "counterflow", "parallel"])
def test_a_liquid_in_cross_flow(ratio, slab_order):
    """Two slabs are two exchangers in series, but for the air that stays unmixed between them."""
    shape = {"coil.passes": [[12], [12]], "coil.slab_order": slab_order} if slab_order else {}
    flow = {"fluid.mass_flow": ratio * AIR_CAPACITY / 4181, "fluid.temperature": 323.15}
    result = rate(WATER, FIXED, {"coil.passes": [12]} | shape | flow)
    mean = (result.fluid_in.temperature + result.fluid_out.temperature) / 2
    water = result.fluid_in.mass_flow * PropsSI("C", "T", mean, "P", 3e5, "Water")
    least, most = sorted((water, AIR_CAPACITY))
    kind = "crossflow, mixed Cmin" if water < AIR_CAPACITY else "crossflow, mixed Cmax"
    wanted = effectiveness_from_NTU(conductance(12) / least, least / most, kind) * least / water
    if slab_order:  # Two rows in two passes: Stevens, Fernandez and Woolf (1957).
        k, r = -math.expm1(-conductance(12) / AIR_CAPACITY), water / AIR_CAPACITY
        wanted = 1 - 1 / (k / 2 + (1 - k / 2) * math.exp(2 * k / r))
        if slab_order == "parallel":
            wanted = (1 - k / 2) * -math.expm1(-2 * k / r)
    assert -result.heat_rate == approx(wanted * water * 20.0, rel=0.005)


def water_at_30(name):
    return PropsSI(name, "T", 303.15, "P", 3e5, "Water")


def test_laminar_friction_static_head_and_contents_by_hand():
    wide = {"coil.headers.diameter": 0.05, "fluid.mass_flow": 0.01}
    density, result = water_at_30("D"), rate(WATER, wide)
    fluxes = 0.01 / (np.array([8, 4]) * PORT_AREA)
    friction = 57.0 / 2 * water_at_30("V") * fluxes / density * LENGTH / BORE**2  # aspect 0.92
    ends = 2 * fluxes**2 / (2 * density)  # set moving, and lost at the edge
    fall = density * 9.80665 * 0.12
    assert result.fluid_pressure_drop + fall == approx((friction + ends).sum(), rel=0.01)
    headers = 2 * math.pi / 4 * 0.05**2 * 0.12
    assert result.charge == approx(density * (12 * LENGTH * PORT_AREA + headers), rel=1e-3)
    assert sum(each["header_charge_kg"] for each in result.passes) == approx(
        density * headers, 1e-3
    )
    tubes = 12 * LENGTH * (14e-3 * 2e-3 + math.pi * 1e-6 - PORT_AREA)
    fins = 12 * LENGTH * 8e-3 * 16e-3 * 0.1 / 1.4
    walls = 2 * 0.12 * math.pi / 4 * (0.0524**2 - 0.05**2)
    assert result.metal_mass == approx(2710 * (tubes + fins + walls))


def test_upright_tubes_lift_their_fluid():
    one_pass = WATER | {"coil.passes": [12], "coil.orientation": "vertical"}
    up, down = (rate(one_pass, {"coil.inlet_at": end}) for end in ("bottom", "top"))
    flat = rate(one_pass, {"coil.tilt": "90 deg"})
    column = water_at_30("D") * 9.80665 * LENGTH
    assert up.fluid_pressure_drop - flat.fluid_pressure_drop == approx(column, rel=1e-3)
    assert down.fluid_pressure_drop - flat.fluid_pressure_drop == approx(-column, rel=1e-3)
    # A profile runs from the top, which is now along the tubes.
    uneven = rate(one_pass, {"air.profile": [3, 1]}).to_dataframe("segment")
    by_position = uneven.groupby("position")["face_velocity_m_s"].mean()
    assert by_position[1] == approx(3 * by_position[4])


def test_passes_add_up_and_a_reversed_coil_meets_them_backwards():
    result = rate({"coil.passes": [[7, 5], [6, 4, 2]]})
    assert [each["tubes"] for each in result.passes] == [7, 5, 6, 4, 2]
    assert result.layout["passes"][0] == list(range(13, 20))  # in the slab behind
    assert sum(each["heat_rate_W"] for each in result.passes) == approx(result.heat_rate)
    assert sum(e["pressure_drop_Pa"] for e in result.passes) == approx(result.fluid_pressure_drop)
    for tubes in result.layout["passes"]:
        assert sum(result.tubes[n - 1]["mass_flow_kg_s"] for n in tubes) == approx(0.009, rel=1e-3)
    coil = cw.Coil(CONDENSER.coil, reverse=True)
    assert (coil.fluid.entries, coil.fluid.exits) == ([9, 10, 11, 12], list(range(1, 9)))


def test_a_distribution_parts_the_phases_and_costs_capacity():
    one_pass = BOILING | {"coil.passes": [12], "fluid.mass_flow": 0.015}
    mixed = rate(one_pass)
    even, parted = (rate(one_pass, {"coil.headers.distribution": e}) for e in ([1], [1, 8]))
    assert [any("Two phases" in each for each in r.warnings) for r in (mixed, even)] == [
        True,
        False,
    ]
    assert even.heat_rate == approx(mixed.heat_rate, rel=1e-7)
    assert parted.heat_rate < 0.95 * mixed.heat_rate
    rig, fluid = parted.case.assemble(), cw.get_fluid("R410A")
    entering = rig.solve(warn=False)[rig.coil.of_segments("fluid_in.enthalpy")][:, 0]
    quality = np.array([fluid.quality(parted.fluid_in.pressure, each) for each in entering])
    ratios = (1 - quality) / quality
    assert ratios[-1] / ratios[0] == approx(8, rel=5e-3)
    assert not any("Two phases" in each for each in rate().warnings)


def test_wet_fins_take_their_own_fits():
    wet, dry = (
        rate(BOILING, {"fluid.mass_flow": 0.03, "air.humidity_ratio": w}) for w in (0.016, 0)
    )
    assert (wet.wet_area_fraction, dry.condensate) == (approx(1), approx(0))
    coefficients = [np.mean(each.segments["air_coefficient_W_m2K"]) for each in (wet, dry)]
    assert 0.75 < coefficients[0] / coefficients[1] < 0.95
    assert 1.05 < wet.air_pressure_drop / dry.air_pressure_drop < 1.4


def test_a_coil_that_is_switched_off_is_full_of_liquid():
    result = rate({"fluid.mass_flow": 0})
    volume = 12 * LENGTH * PORT_AREA + 2 * math.pi / 4 * 0.016**2 * 0.12
    density = PropsSI("D", "T", 303.15, "P", result.fluid_in.pressure, "R410A")
    assert result.heat_rate == approx(0, abs=1e-6)
    assert 0.8 < result.charge / (density * volume) < 1  # The first header holds what enters.


def test_correlations_warn_outside_their_ranges():
    assert rate().warnings == []
    (slow,) = rate({"air.mass_flow": 0.04, "fluid.mass_flow": 0.012}).warnings
    assert "chang_wang_1997" in slow and "Reynolds number on the louver pitch" in slow
    assert any("kim_mudawar" in each for each in rate({"fluid.mass_flow": 0.004}).warnings)
    assert rate(WATER).warnings == []  # Laminar flow is what ports are for.


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tube.ports": 14}, r"tube.port_width = .*ports = 14 .* does not fit depth = 16 mm"),
        ({"tube.port_height": "2 mm"}, "tube.port_height = .*less than height, 2 mm"),
        ({"tube.port_height": None}, "tube.port_height: missing"),
        ({"passes": [18, 0, 4]}, r"passes = \[18, 0, 4\]: a pass is empty"),
        ({"passes": [[18], []]}, "passes = .*give a list such as"),
        ({"passes": [[18], [9, 8]]}, "the slabs have 18 and 17 tubes"),
        ({"fins.louver_length": "9 mm"}, "fins.louver_length = .*at most height, 8 mm"),
        ({"fins.louver_angle": 27}, "fins.louver_angle = 27: .*add the unit"),
        ({"fins.depth": "12 mm"}, "fins.depth = .*at least tube.depth"),
        ({"headers.inlet_connection": "left"}, "with level tubes, choose top or bottom"),
        ({"headers.distribution": [[1], [1], [1]]}, "each of the 2 passes"),
        ({"model.method": "lumped"}, "model.method = 'lumped': .*tube by tube"),
        ({"model.air_friction": "wang_2000"}, "not for the fin type.*chang_2000"),
        ({"type": "round_tube"}, "passes = .*unknown key"),
        ({"type": "flat"}, "type = 'flat'.*microchannel"),
    ],
)
def test_bad_geometry_names_its_keys(changes, message):
    with pytest.raises(cw.InputError, match=message):
        CONDENSER.with_values({f"coil.{key}": value for key, value in changes.items()})


@pytest.mark.long
@pytest.mark.parametrize("seed", range(16))
def test_a_slice_of_the_random_coils_solves_from_cold(seed):
    assert (
        run_case(seed, "microchannels", refrigerants=("R410A",), liquids=("water",)).fault is None
    )


@pytest.mark.long
def test_a_target_that_one_of_many_steady_states_meets_is_not_called_impossible():
    """This condenser runs upwards, and liquid falls back through some of its tubes."""
    assert "No solution" not in (run_case(5988, "microchannels").fault or "")


def test_either_class_reads_the_table():
    table = CONDENSER.coil.to_table()
    assert cw.CoilDesign(**table) == cw.CoilDesign.from_table(table) == CONDENSER.coil
    assert isinstance(CONDENSER.coil, cw.MicrochannelDesign)

"""Chilled-water fan coils, and the air side alone of plain fins and bare tubes."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import coilworks as cw
from benchmarks.validation.comparison import ZERO_CELSIUS, Changes, Comparison, ratings, read
from coilworks.inputs.circuit_patterns import pattern_paths

_INCH = 0.0254
_BLIND_TUBES = {("pre", "03"): (4, 8)}  # Their number is known, their places are not.
_MISPRINTED_FRICTION = "2P26"


def _fan_coil(geometry: Any, point: Any) -> cw.CoilCase:
    g = geometry[point["design"]]
    coil = {
        "rows": g["rows"],
        "tubes_per_row": g["tubes_per_row"],
        "tube_length": point["tube_length_m"],
        "transverse_pitch": g["transverse_pitch_m"],
        "longitudinal_pitch": g["longitudinal_pitch_m_scaled_from_drawing"],
        "tube": {
            "outer_diameter": g["tube_od_m"],
            "inner_diameter": g["tube_od_m"] - 2 * g["wall_m"],
        },
        "fins": {
            "type": g["fin_type"],
            "pitch": _INCH / g["fins_per_in"],
            "thickness": g["fin_thickness_m"],
        },
        "circuiting": {"pattern": "counterflow", "circuits": point["circuits"]},
    }
    if blind := _BLIND_TUBES.get((point["design"], point["unit"])):
        full = pattern_paths("counterflow", g["rows"], g["tubes_per_row"], point["circuits"])
        coil["circuiting"] = {"paths": [[t for t in path if t not in blind] for path in full]}
    air = {
        "dry_bulb": point["air_in_db_C"] + ZERO_CELSIUS,
        "wet_bulb": point["air_in_wb_C"] + ZERO_CELSIUS,
        "mass_flow": point["derived_dry_air_kg_s"],
    }
    fluid = {
        "name": "water",
        "temperature": point["water_in_C"] + ZERO_CELSIUS,
        "volume_flow": point["water_m3_h"] / 3600,
    }
    return cw.CoilCase(coil=coil, air=air, fluid=fluid)


def fan_coils(folder: Path, changes: Changes = None) -> list[Comparison]:
    data = read(folder, "chilled_water_fan_coils_tan2015")
    points = data["points"]
    rated = list(ratings((_fan_coil(data["geometry"], point) for point in points), changes))
    capacities = [r.heat_rate / 1e3 for r in rated]
    groups = [
        f"{data['geometry'][p['design']]['tube_od_m'] * 1e3:g} mm tubes, size {p['unit']}"
        for p in points
    ]
    return [
        Comparison(
            "Capacity, measured in the water",
            "kW",
            [p["Q_water_kW"] for p in points],
            capacities,
            5,
            groups,
        ),
        Comparison(
            "Capacity, measured in the air", "kW", [p["Q_air_kW"] for p in points], capacities
        ),
        Comparison(
            "Sensible heat ratio",
            "",
            [p["Q_sensible_kW"] / p["Q_air_kW"] for p in points],
            [r.sensible_heat_rate / r.heat_rate for r in rated],
            0.03,
            groups,
        ),
        Comparison(
            "Water pressure drop",
            "kPa",
            [p["water_dp_kPa"] for p in points],
            [r.fluid_pressure_drop / 1e3 for r in rated],
        ),
    ]


def plain_fins(folder: Path) -> list[Comparison]:
    """Rate each specimen with water at the air's temperature, and reduce it as its authors did."""
    from CoolProp.CoolProp import PropsSI

    data = read(folder, "plain_fin_air_side_kang1994")
    g, temperature = data["geometry"], 300.0
    density, viscosity, conductivity = (
        PropsSI(key, "T", temperature, "P", 101325, "Air") for key in "DVL"
    )
    collar, pitch, tubes, length = g["collar_d_m"], g["transverse_pitch_m"], 8, 0.3
    nusselt, friction = [], []
    for specimen, reynolds in product(data["specimens"], np.geomspace(*data["Re_range"], 4)):
        rows, fin_pitch = specimen["rows"], specimen["fin_pitch_mm"] / 1e3
        flux = reynolds * viscosity / collar
        open_area = tubes * (pitch - collar) * length * (1 - g["fin_thickness_m"] / fin_pitch)
        rig = cw.CoilCase(
            coil={
                "rows": rows,
                "tubes_per_row": tubes,
                "tube_length": length,
                "transverse_pitch": pitch,
                "longitudinal_pitch": g["longitudinal_pitch_m"],
                "segments": 1,
                "tube": {"outer_diameter": g["tube_od_m"], "inner_diameter": g["tube_id_m"]},
                "fins": {"type": "plain", "pitch": fin_pitch, "thickness": g["fin_thickness_m"]},
                "circuiting": {"pattern": "counterflow", "circuits": 2},
            },
            air={"dry_bulb": temperature, "humidity_ratio": 0, "mass_flow": flux * open_area},
            fluid={"name": "water", "temperature": temperature + 1, "mass_flow": 0.1},
        ).assemble()
        result = rig.rate(warn=False)
        coefficient = result.solution[rig.coil.of_segments("air_coefficient")].mean()
        fitted = specimen["c_Nu"] * reynolds ** specimen["n_Nu"]
        nusselt.append((fitted, coefficient * collar / conductivity, f"{rows} rows"))
        if specimen["id"] != _MISPRINTED_FRICTION:
            heads = result.air_pressure_drop / (flux**2 / (2 * density))
            fitted = specimen["c_f"] * reynolds ** specimen["n_f"]
            friction.append(
                (fitted, heads * collar / (rows * g["longitudinal_pitch_m"]), f"{rows} rows")
            )
    comparisons = []
    for name, found in (("Nusselt number", nusselt), ("Friction factor", friction)):
        measured, predicted, groups = zip(*found, strict=True)
        comparisons.append(Comparison(name, "1", measured, predicted, 15, groups))
    return comparisons


def bare_tubes(folder: Path) -> list[Comparison]:
    """A flood of water behind a huge coefficient holds the wall at one temperature."""
    data = read(folder, "bare_tube_bank_incropera")
    g, given, printed = data["geometry"], data["conditions"], data["results"]
    result = cw.CoilCase(
        coil={
            "rows": g["rows"],
            "tubes_per_row": g["tubes_per_row"],
            "tube_length": 1.0,
            "transverse_pitch": g["transverse_pitch_m"],
            "longitudinal_pitch": g["longitudinal_pitch_m"],
            "tube": {"outer_diameter": g["tube_od_m"], "inner_diameter": 0.95 * g["tube_od_m"]},
            "fins": {"type": "none"},
            "circuiting": {"pattern": "crossflow", "circuits": g["rows"] * g["tubes_per_row"]},
            "model": {"fluid_heat_transfer_coefficient": 1e6},
        },
        air={
            "dry_bulb": given["air_in_C"] + ZERO_CELSIUS,
            "humidity_ratio": 0,
            "face_velocity": given["face_velocity_m_s"],
        },
        fluid={"name": "water", "temperature": given["wall_C"] + ZERO_CELSIUS, "mass_flow": 40},
    ).rate(warn=False)
    return [
        Comparison("Heat rate", "W", [printed["Q_W_per_m"]], [-result.heat_rate], 5),
        Comparison("Air pressure drop", "Pa", [printed["dp_Pa"]], [result.air_pressure_drop], 5),
    ]

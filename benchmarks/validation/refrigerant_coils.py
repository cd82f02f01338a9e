"""A reversible R410A coil, an R407C evaporator and a CO2 gas cooler."""

from pathlib import Path
from typing import Any

import coilworks as cw
from benchmarks.validation.comparison import ZERO_CELSIUS, Changes, Comparison, ratings, read


def _coil(geometry: Any, fins: Any, circuiting: Any, **sizes: float) -> dict[str, Any]:
    g = geometry | sizes
    return {
        "rows": g["rows"],
        "tubes_per_row": g["tubes_per_row"],
        "tube_length": g["tube_length_m"],
        "transverse_pitch": g["transverse_pitch_m"],
        "longitudinal_pitch": g["longitudinal_pitch_m"],
        "tube": {"outer_diameter": g["tube_od_m"], "inner_diameter": g["tube_id_m"]},
        "fins": {"pitch": g["fin_pitch_m"], "thickness": g["fin_thickness_m"], **fins},
        "circuiting": circuiting,
    }


def _paths(circuits: Any, tubes_per_row: int) -> list[list[int]]:
    return [[row * tubes_per_row + place + 1 for row, place in path] for path in circuits]


def _saturation_celsius(fluid: str, pressure: float, quality: float) -> float:
    from CoolProp.CoolProp import PropsSI

    return float(PropsSI("T", "P", pressure, "Q", quality, fluid)) - ZERO_CELSIUS


def reversible_evaporator(folder: Path, changes: Changes = None) -> list[Comparison]:
    data = read(folder, "reversible_coil_cetiat2019")
    test, geometry = data["evaporator"], data["geometry"]
    points = test["points"]
    # The measured pressure drop leaves out the distributor, which is taken as ideal.
    circuiting = {"pattern": "counterflow", "circuits": geometry["circuits"], "split": "equal"}
    coil = _coil(geometry, {"type": geometry["fin_type"]}, circuiting)

    def case(point: Any, **condition: float) -> cw.CoilCase:
        air = {
            "dry_bulb": point["air_db_C"] + ZERO_CELSIUS,
            "wet_bulb": point["air_wb_C"] + ZERO_CELSIUS,
            "volume_flow": test["air_m3_h"] / 3600,
        }
        fluid = {
            "name": point["fluid"],
            "mass_flow": point["ref_kg_h"] / 3600,
            "liquid_temperature": test["liquid_before_valve_C"] + ZERO_CELSIUS,
            "liquid_pressure": test["assumed_liquid_Pa"],
        }
        return cw.CoilCase(coil=coil, air=air, fluid=fluid | condition)

    rated = list(
        ratings(
            (case(p, outlet_dew_temperature=p["outlet_dew_C"] + ZERO_CELSIUS) for p in points),
            changes,
        )
    )
    inverse = list(ratings((case(p, outlet_superheat=p["superheat_K"]) for p in points), changes))
    groups = [f"air {p['air_db_C']} °C, wet bulb {p['air_wb_C']} °C" for p in points]
    return [
        Comparison(
            "Capacity",
            "kW",
            [p["Q_kW"] for p in points],
            [r.heat_rate / 1e3 for r in rated],
            5,
            groups,
        ),
        Comparison(
            "Superheat",
            "K",
            [p["superheat_K"] for p in points],
            [r.fluid_out.superheat or 0.0 for r in rated],
        ),
        Comparison(
            "Pressure drop",
            "kPa",
            [p["dp_kPa"] for p in points],
            [r.fluid_pressure_drop / 1e3 for r in rated],
        ),
        Comparison(
            "Outlet dew point, superheat fixed",
            "°C",
            [p["outlet_dew_C"] for p in points],
            [
                _saturation_celsius(p["fluid"], r.fluid_out.pressure, 1)
                for p, r in zip(points, inverse, strict=True)
            ],
            1.5,
            groups,
        ),
    ]


def reversible_condenser(folder: Path, changes: Changes = None) -> list[Comparison]:
    data = read(folder, "reversible_coil_cetiat2019")
    test, geometry = data["condenser"], data["geometry"]
    points = test["points"]
    circuiting = {"pattern": "parallel", "circuits": geometry["circuits"]}
    coil = _coil(geometry, {"type": geometry["fin_type"]}, circuiting)
    air = {
        "dry_bulb": test["air_in_C"] + ZERO_CELSIUS,
        "relative_humidity": test["assumed_RH"],
        "volume_flow": test["air_m3_h"] / 3600,
    }

    def case(point: Any, **condition: float) -> cw.CoilCase:
        fluid = {
            "name": point["fluid"],
            "mass_flow": point["ref_kg_h"] / 3600,
            "temperature": test["ref_in_C"] + ZERO_CELSIUS,
        }
        return cw.CoilCase(coil=coil, air=air, fluid=fluid | condition)

    rated = list(
        ratings((case(p, dew_temperature=p["inlet_dew_C"] + ZERO_CELSIUS) for p in points), changes)
    )
    inverse = list(ratings((case(p, outlet_subcooling=p["subcooling_K"]) for p in points), changes))
    return [
        Comparison(
            "Capacity", "kW", [p["Q_kW"] for p in points], [-r.heat_rate / 1e3 for r in rated], 5
        ),
        Comparison(
            "Subcooling",
            "K",
            [p["subcooling_K"] for p in points],
            [r.fluid_out.subcooling or 0.0 for r in rated],
        ),
        Comparison(
            "Pressure drop",
            "kPa",
            [p["dp_kPa"] for p in points],
            [r.fluid_pressure_drop / 1e3 for r in rated],
        ),
        Comparison(
            "Inlet dew point, subcooling fixed",
            "°C",
            [p["inlet_dew_C"] for p in points],
            [
                _saturation_celsius(p["fluid"], r.fluid_in.pressure, 1)
                for p, r in zip(points, inverse, strict=True)
            ],
            1.5,
        ),
    ]


def r407c_evaporator(folder: Path, changes: Changes = None) -> list[Comparison]:
    data = read(folder, "r407c_evaporator_bahman")
    geometry, points, name = data["geometry"], data["points"], data["refrigerant"]
    fins = {
        "type": "wavy",
        "wave_depth": geometry["wave_depth_m"],
        "wave_half_length": geometry["wave_half_period_m"],
    }
    circuits = {"baseline": "baseline_assumed", "interleaved": "interleaved"}

    def case(point: Any, **condition: float) -> cw.CoilCase:
        paths = _paths(data["circuiting"][circuits[point["circuitry"]]], geometry["tubes_per_row"])
        air = {
            "dry_bulb": point["air_in_C"] + ZERO_CELSIUS,
            "relative_humidity": point["air_in_RH"],
            "volume_flow": data["air"]["volume_flow_m3_s"],
            "profile": data["air"]["measured_flow_fraction_per_3_tube_band_top_to_bottom"],
        }
        fluid = {
            "name": name,
            "mass_flow": point["ref_kg_s"],
            "liquid_temperature": point["liquid_C"] + ZERO_CELSIUS,
            "liquid_pressure": point["liquid_kPa"] * 1e3,
        }
        # The distributor drops over ten times the pressure that the coil does.
        coil = _coil(geometry, fins, {"paths": paths, "split": "equal"})
        return cw.CoilCase(coil=coil, air=air, fluid=fluid | condition)

    def superheat(point: Any) -> float:
        by_circuit = point["measured_circuit_superheat_K_top_to_bottom"]
        return float(sum(by_circuit) / len(by_circuit))

    rated = list(ratings((case(p, pressure=p["evap_in_kPa"] * 1e3) for p in points), changes))
    inverse = list(ratings((case(p, outlet_superheat=superheat(p)) for p in points), changes))
    groups = [p["circuitry"] for p in points]
    return [
        Comparison(
            "Capacity",
            "kW",
            [p["measured_Q_kW"] for p in points],
            [r.heat_rate / 1e3 for r in rated],
            5,
            groups,
        ),
        Comparison(
            "Leaving air",
            "°C",
            [p["measured_air_out_C"] for p in points],
            [r.air_out.dry_bulb - ZERO_CELSIUS for r in rated],
        ),
        Comparison(
            "Inlet dew point, superheat fixed",
            "°C",
            [_saturation_celsius(name, p["evap_in_kPa"] * 1e3, 1) for p in points],
            [_saturation_celsius(name, r.fluid_in.pressure, 1) for r in inverse],
            1.5,
            groups,
        ),
    ]


def gas_cooler(folder: Path, changes: Changes = None) -> list[Comparison]:
    data = read(folder, "co2_gas_cooler_hwang2005")
    geometry, points = data["geometry"], data["points"]
    coil = _coil(
        geometry,
        {"type": "slit"},
        {"paths": _paths(data["circuiting"]["circuits"], geometry["tubes_per_row"])},
        transverse_pitch_m=geometry["derived_transverse_pitch_m"],
        longitudinal_pitch_m=geometry["assumed"]["longitudinal_pitch_m"],
    )

    def case(point: Any) -> cw.CoilCase:
        air = {
            "dry_bulb": point["air_in_C"] + ZERO_CELSIUS,
            "relative_humidity": geometry["assumed"]["air_RH"],
            "face_velocity": point["face_velocity_m_s"],
        }
        fluid = {
            "name": "R744",
            "mass_flow": point["co2_kg_s"],
            "pressure": point["co2_in_MPa"] * 1e6,
            "temperature": point["co2_in_C"] + ZERO_CELSIUS,
        }
        return cw.CoilCase(coil=coil, air=air, fluid=fluid)

    def leaving(share: float | None = None) -> list[float]:
        cases = (case(p).with_values({"coil.model.fin_conduction": share}) for p in points)
        return [r.fluid_out.temperature - ZERO_CELSIUS for r in ratings(cases, changes)]

    measured = [p["measured_co2_out_C"] for p in points]
    groups = [f"air at {p['face_velocity_m_s']} m/s" for p in points]
    return [
        Comparison("CO2 outlet temperature", "°C", measured, leaving(), 1.4, groups),
        Comparison("The same with `fin_conduction = 0`", "°C", measured, leaving(0)),
        Comparison("The same with `fin_conduction = 1`", "°C", measured, leaving(1)),
        Comparison(
            "The same by Ge and Cropper's model",
            "°C",
            measured,
            [p["ge_cropper_model_out_C"] for p in points],
        ),
    ]

"""The microchannel condensers of two R407C units, whose air flows were not measured."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scipy.optimize import minimize_scalar

import coilworks as cw
from benchmarks.validation.comparison import ZERO_CELSIUS, Comparison, read

_INCH, _CFM = 0.0254, 0.3048**3 / 60
_FITTED_AT = 4  # the rating point at 35 °C, which both units have
_AIR = {"air_inlet_measured": "air as measured", "room_temperature_nominal": "air as nominal"}


def _coil(geometry: Any, name: str) -> dict[str, Any]:
    """Its passes are taken as equal. The louvers' length and the headers have their defaults."""
    g = geometry["both"] | geometry[name]
    height, count = (g["tube_height_in"] - 2 * g["wall_in"]) * _INCH, g["passes_per_slab"]
    return {
        "type": "microchannel",
        "tube_length": g["tube_length_in"] * _INCH,
        "passes": [[g["tubes_per_slab"] // count] * count] * g["slabs"],
        "tube": {
            "depth": g["tube_depth_in"] * _INCH,
            "height": g["tube_height_in"] * _INCH,
            "ports": g["ports"],
            "port_width": height * g["port_width_over_height"],
            "port_height": height,
        },
        "fins": {
            "height": g["gap_between_tubes_in"] * _INCH,
            "pitch": _INCH / g["fins_per_inch"],
            "thickness": g["fin_thickness_in"] * _INCH,
            "louver_pitch": g["louver_pitch_mm"] / 1e3,
            "louver_angle": f"{g['louver_angle_deg_estimated']} deg",
        },
    }


def _rated(data: Any, point: Any, air: str, cfm: float) -> cw.CoilResult:
    case = cw.CoilCase(
        coil=_coil(data["geometry"], point["coil"]),
        air={
            "dry_bulb": point[air] + ZERO_CELSIUS,
            "humidity_ratio": 0.01,
            "volume_flow": cfm * _CFM,
        },
        fluid={
            "name": data["geometry"]["fluid"],
            "mass_flow": point["mass_flow"],
            # The other pressure was read at the compressor, ahead of the discharge line.
            "outlet_pressure": point["outlet_pressure"] * 1e3,
            "temperature": point["inlet_temperature"] + ZERO_CELSIUS,
        },
    )
    return case.rate(warn=False)


def _outlet(result: cw.CoilResult) -> float:
    return result.fluid_out.temperature - ZERO_CELSIUS


def _fitted_flow(data: Any, points: Any, air: str) -> float:
    """By least squares on the outlet temperatures."""

    def squares(cfm: float) -> float:
        rated = ((_rated(data, p, air, cfm), p["outlet_temperature"]) for p in points)
        return sum((_outlet(result) - measured) ** 2 for result, measured in rated)

    guess = points[0]["air_flow_in_authors_model"]
    found = minimize_scalar(squares, bounds=(0.5 * guess, 2.5 * guess), options={"xatol": 10})
    return float(found.x)


def _comparisons(data: Any, air: str) -> Iterator[Comparison]:
    points = data["points"]

    def compared(title: str, chosen: Any, flow: Any, aim: float | None = None) -> Comparison:
        found = [_outlet(_rated(data, p, air, flow(p))) for p in chosen]
        measured, groups = ([p[key] for p in chosen] for key in ("outlet_temperature", "coil"))
        return Comparison(title, "°C", measured, found, aim, groups)

    def fitted_to(tests: Any) -> dict[str, float]:
        coils = dict.fromkeys(p["coil"] for p in tests)
        return {c: _fitted_flow(data, [p for p in tests if p["coil"] == c], air) for c in coils}

    flows = fitted_to(points)
    print(f"Fitted with {_AIR[air]}, cfm:", *(f"{c} {each:.0f}" for c, each in flows.items()))
    yield compared(f"Outlet, {_AIR[air]}", points, lambda p: flows[p["coil"]], 2)
    once = fitted_to([p for p in points if p["test"] == _FITTED_AT])
    others = [p for p in points if p["test"] != _FITTED_AT]
    yield compared("Fitted at one test of each: the others", others, lambda p: once[p["coil"]])
    yield compared("The author's air flows", points, lambda p: p["air_flow_in_authors_model"])
    if air == "room_temperature_nominal":
        rated = [_rated(data, p, air, flows[p["coil"]]) for p in points]
        measured = [p["inlet_pressure"] - p["outlet_pressure"] for p in points]
        found = [each.fluid_pressure_drop / 1e3 for each in rated]
        yield Comparison("Pressure drop from the compressor", "kPa", measured, found)


def condensers(folder: Path) -> list[Comparison]:
    data = read(folder, "microchannel_condensers_r407c_bahman")
    return [each for air in _AIR for each in _comparisons(data, air)]

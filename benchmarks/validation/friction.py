"""Two-phase friction in small tubes, and the pressure drop of a condenser with microfins."""

from pathlib import Path
from typing import Any

import coilworks as cw
from benchmarks.validation.comparison import ZERO_CELSIUS, Comparison, read
from benchmarks.validation.fits import in_tube
from coilworks.correlations.selection import Correlations

_STANDARD_CFM = 0.3048**3 / 60 * 1.2014  # kg/s
_OTHERS = ("friedel", "muller_steinhagen_heck")


def gradient(fluid: str, bore_mm: float, point: Any, name: str | None = None) -> float:
    """In Pa/m, by the default correlation or a named one."""
    pressure = cw.get_fluid(fluid).dew_pressure(point["saturation_temperature"] + ZERO_CELSIUS)
    tube = {"fluid": fluid, "bore_mm": bore_mm, "pressure_Pa": pressure}
    flow = in_tube(tube, point["mass_flux"], point["quality"])
    return float(Correlations.choose(two_phase_friction=name).two_phase_gradient(flow))


def _rows(geometry: Any, points: Any, measured: list[float]) -> list[Comparison]:
    """All the points, those of the lowest flow, and all again by the other correlations."""

    def found(name: str | None = None) -> list[float]:
        bore = geometry["bore_mm"]
        return [gradient((geometry | p)["fluid"], bore, p, name) / 1e3 for p in points]

    default, fluxes = found(), [p["mass_flux"] for p in points]
    groups = [f"{flux} kg/m²s" for flux in fluxes]
    slowest = [
        (m, d) for m, d, g in zip(measured, default, fluxes, strict=True) if g == min(fluxes)
    ]
    return [
        Comparison("Pressure gradient", "kPa/m", measured, default, 20, groups),
        Comparison(f"At {min(fluxes)} kg/m²s", "kPa/m", *zip(*slowest, strict=True)),
        Comparison("All, by `kim_mudawar`", "kPa/m", measured, found("kim_mudawar"), 25, groups),
        *(Comparison(f"All, by `{name}`", "kPa/m", measured, found(name)) for name in _OTHERS),
    ]


def minichannel(folder: Path) -> list[Comparison]:
    data = read(folder, "minichannel_condensing_friction_keniar2021")
    points = data["points"]
    return _rows(data["geometry"], points, [p["friction_gradient"] for p in points])


def microchannel(folder: Path) -> list[Comparison]:
    """The whole drop is taken as friction, though it may include the ends and acceleration."""
    data = read(folder, "microchannel_co2_pressure_drop_sintef2000")
    geometry, points = data["geometry"], data["points"]
    return _rows(
        geometry, points, [p["pressure_drop"] / geometry["length_m"] / 1e3 for p in points]
    )


def microfin_condenser(folder: Path) -> list[Comparison]:
    """The packaged unit's condenser by itself, at the one test with a pressure at both its ends."""
    data = read(folder, "packaged_unit_r407c_shen2006")
    (point,) = (p for p in data["points"] if "p4" in p)
    result = cw.CoilCase(
        coil=data["geometry"]["condenser"],
        air={
            "dry_bulb": point["T_outdoor"] + ZERO_CELSIUS,
            "relative_humidity": 0.4,
            "mass_flow": point["outdoor_scfm"] * _STANDARD_CFM,
        },
        fluid={
            "name": data["refrigerant"],
            "mass_flow": point["mass_flow"],
            "pressure": point["p3"] * 1e3,
            "temperature": point["T3"] + ZERO_CELSIUS,
        },
    ).rate(warn=False)
    measured, found = point["p3"] - point["p4"], result.fluid_pressure_drop / 1e3
    return [Comparison("Pressure drop", "kPa", [measured], [found], 20)]

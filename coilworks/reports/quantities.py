"""The columns of a coil's tables, as pictures and reports name and show them."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from coilworks.errors import InputError
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.records import json_key
from coilworks.units import UnitSystem, display, quoted

Gathering = Literal["sum", "mean", "most", "fluid", "air_in", "air_out"]
_WARMTH, _AMOUNT, _WATER = "RdYlBu_r", "viridis", "Blues"


@dataclass(frozen=True)
class Shown:
    """A quantity's label, SI unit and kind of display unit."""

    label: str
    unit: str
    kind: str | None = None
    gathering: Gathering = "mean"
    """How segments combine. The fluid's state and the air's are those at one end."""
    colours: str = _AMOUNT

    @property
    def least_span(self) -> float:
        """Of a scale, so that a hundredth of a degree does not fill it."""
        return 0.5 if self.unit == "K" else 0.0

    def numbers(self, values: Any, units: UnitSystem) -> Any:
        """In the display unit, with NaN for None."""
        return display(np.array(values, dtype=float), self.unit, units, kind=self.kind)[0]

    def unit_label(self, units: UnitSystem) -> str:
        return display(None, self.unit, units, kind=self.kind)[1]

    def heading(self, units: UnitSystem) -> str:
        unit = self.unit_label(units)
        return f"{self.label} [{unit}]" if unit else self.label


QUANTITIES = {
    "heat_rate": Shown("Heat rate", "W", "small_heat_rate", "sum"),
    "temperature": Shown("Fluid temperature", "K", None, "fluid", _WARMTH),
    "quality": Shown("Quality", "1", None, "fluid"),
    "pressure": Shown("Pressure", "Pa", None, "fluid"),
    "enthalpy": Shown("Enthalpy", "J/kg", None, "fluid"),
    "mass_flow": Shown("Mass flow", "kg/s", None, "fluid"),
    "vapour_share": Shown("Vapour share", "1", "percent"),
    "charge": Shown("Charge", "kg", None, "sum"),
    "condensate": Shown("Condensate", "kg/s", "condensate", "sum", _WATER),
    "wet_fraction": Shown("Wet surface", "1", "percent", "mean", _WATER),
    "outside_area": Shown("Outside area", "m**2", None, "sum"),
    "dry_air_flow": Shown("Dry air flow", "kg/s", None, "sum"),
    "face_velocity": Shown("Face velocity", "m/s", None, "air_in"),
    "air_in_dry_bulb": Shown("Inlet air", "K", None, "air_in", _WARMTH),
    "air_out_dry_bulb": Shown("Outlet air", "K", None, "air_out", _WARMTH),
    "air_out_humidity_ratio": Shown("Outlet humidity", "1", "humidity_ratio", "air_out", _WATER),
    "air_pressure_drop": Shown("Air pressure drop", "Pa", "air_pressure_drop"),
    "surface_temperature": Shown("Surface temperature", "K", colours=_WARMTH),
    "wall_temperature": Shown("Wall temperature", "K", colours=_WARMTH),
    "air_coefficient": Shown("Air-side coefficient", "W/(m**2*K)"),
    "fluid_coefficient": Shown("Fluid-side coefficient", "W/(m**2*K)"),
    "frost_thickness": Shown("Frost thickness", "m", None, "most", "BuPu"),
    "frost_density": Shown("Frost density", "kg/m**3", colours="BuPu"),
    "frost_base_temperature": Shown("Frost base temperature", "K", colours=_WARMTH),
    "blockage": Shown("Blockage", "1", "percent", "most", "BuPu"),
}


def column_name(quantity: str) -> str:
    return json_key(quantity, QUANTITIES[quantity].unit)


def checked_quantity(coil: CoilResult, given: Any) -> str:
    """The name of a quantity of this coil, given with or without its unit suffix."""
    known = [name for name in QUANTITIES if column_name(name) in coil.segments]
    for name in known:
        if isinstance(given, str) and given in (name, column_name(name)):
            return name
    raise InputError(f"quantity = {quoted(given)}: choose one of {', '.join(known)}")


def by_segment(coil: CoilResult, quantity: str) -> Any:
    return np.array(coil.segments[column_name(quantity)], dtype=float)


def by_tube(coil: CoilResult, quantity: str) -> Any:
    """A value for each tube, in SI: that of the tube table if it has one. NaN if unused."""
    tubes = np.array(coil.segments["tube"]) - 1
    count, column = len(coil.tubes), column_name(quantity)
    if column not in coil.tubes[0]:
        return gathered(by_segment(coil, quantity), tubes, count, QUANTITIES[quantity].gathering)
    values = np.array([each[column] for each in coil.tubes], dtype=float)
    return np.where(np.bincount(tubes, minlength=count) > 0, values, np.nan)


def gathered(values: Any, groups: Any, count: int, how: Gathering) -> Any:
    """The sum, the largest or else the mean in each group. NaN for a group with no value."""
    known = np.isfinite(values)
    values, groups = values[known], groups[known]
    members = np.bincount(groups, minlength=count)
    found = np.bincount(groups, values, minlength=count).astype(float)
    if how == "most":
        found[:] = -np.inf
        np.maximum.at(found, groups, values)
    elif how != "sum":
        found /= np.maximum(members, 1)
    return np.where(members > 0, found, np.nan)

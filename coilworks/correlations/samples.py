"""Typical states, for the examples in the correlations' docstrings."""

import math
from dataclasses import replace

from coilworks.correlations.flat_tubes import FoldedFinGeometry
from coilworks.correlations.states import AirFlow, FinGeometry, TubeBore, TwoPhaseFlow, WetSurface
from coilworks.framework.smoothing import Expr
from coilworks.properties.states import Phase, Saturation


def air(fin_type: str, reynolds: Expr = 2000.0, **changes: Expr) -> AirFlow:
    """Room air in three rows of 10 mm tubes, with fins 2 mm apart. Changes are to the geometry."""
    coil = FinGeometry(
        fin_type=fin_type,
        layout="staggered",
        rows=3,
        outer_diameter=10.06e-3,
        transverse_pitch=25.4e-3,
        longitudinal_pitch=22e-3,
        wave_depth=1.5e-3,
        louver_height=1.2e-3,
    )
    return _room_air(replace(coil, **changes), reynolds)


def air_in_folded_fins(reynolds: Expr = 300.0, **changes: Expr) -> AirFlow:
    """Room air between tubes of 16 by 2 mm, in fins 8 mm high and 1.4 mm apart."""
    fins = FoldedFinGeometry(
        rows=1,
        outer_diameter=2e-3,
        tube_depth=16e-3,
        transverse_pitch=10e-3,
        longitudinal_pitch=16e-3,
        fin_pitch=1.4e-3,
        fin_thickness=0.1e-3,
        louver_pitch=1.2e-3,
        louver_angle=math.radians(27),
        louver_length=6.6e-3,
    )
    return _room_air(replace(fins, **changes), reynolds)


def _room_air(geometry: FinGeometry, reynolds: Expr) -> AirFlow:
    viscosity = 1.82e-5
    return AirFlow(
        geometry=geometry,
        mass_flux=reynolds * viscosity / geometry.reynolds_length,
        density=1.2,
        viscosity=viscosity,
        conductivity=0.0259,
        specific_heat=1010.0,
    )


def wet_surface() -> WetSurface:
    """Humid air over plain fins at 10 °C."""
    return WetSurface(
        flow=air("plain"),
        dry_bulb=300.0,
        humidity_ratio=0.011,
        surface_temperature=283.15,
        pressure=101325.0,
    )


def two_phase(surface: str = "smooth", **changes: Expr) -> TwoPhaseFlow:
    """R134a near 5 °C in an 8 mm bore, at 300 kg/m²s, a quality of 0.5 and 10 kW/m²."""
    liquid = Phase(
        temperature=278.15,
        enthalpy=206_750.0,
        density=1278.0,
        viscosity=2.5e-4,
        conductivity=0.0898,
        specific_heat=1354.2,
    )
    vapour = replace(
        liquid,
        enthalpy=401_450.0,
        density=17.1,
        viscosity=1.09e-5,
        conductivity=0.012,
        specific_heat=920.0,
    )
    saturation = Saturation(
        pressure=349_700.0,
        reduced_pressure=0.086,
        molar_mass=0.102,
        liquid=liquid,
        vapour=vapour,
        surface_tension=0.0107,
    )
    flow = TwoPhaseFlow(
        bore=TubeBore(diameter=8e-3, surface=surface),
        mass_flux=300.0,
        quality=0.5,
        heat_flux=10e3,
        saturation=saturation,
        fluid_name="R134a",
    )
    return replace(flow, **changes)


def mini_channel(**changes: Expr) -> TwoPhaseFlow:
    """R134a near 40 °C in a 1 mm bore, and otherwise as ``two_phase``."""
    flow = two_phase(bore=TubeBore(diameter=1e-3))
    liquid = Phase(
        temperature=313.15,
        enthalpy=256_400.0,
        density=1147.0,
        viscosity=1.61e-4,
        conductivity=0.0747,
        specific_heat=1498.0,
    )
    saturation = replace(
        flow.saturation,
        pressure=1_017_000.0,
        reduced_pressure=0.25,
        liquid=liquid,
        vapour=replace(
            liquid,
            enthalpy=419_400.0,
            density=50.0,
            viscosity=1.24e-5,
            conductivity=0.0154,
            specific_heat=1145.0,
        ),
        surface_tension=0.0061,
    )
    return replace(flow, saturation=saturation, **changes)

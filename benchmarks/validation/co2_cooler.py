"""The CO2 test coil of Aidoun, Ouzzane and Bendaoud (2011), Tables 1 to 3."""

from typing import Any, NamedTuple

import coilworks as cw
from benchmarks.validation.comparison import ZERO_CELSIUS, Changes, Comparison, ratings


class Point(NamedTuple):
    air_flow: float  # kg/s
    air_celsius: float
    humidity: float
    co2_flow: float  # kg/s
    co2_celsius: float  # saturated liquid
    capacity: float  # W
    pressure_drop: float  # kPa


# The printed rows of Tables 1 and 2 are out of step; these three pairs close their heat balance.
# No inlet humidity is printed. It follows from the outlet's, over ice, as no water is removed.
# Table 3 has neither, and takes that of the third point, which is at the same conditions.
POINTS = (
    Point(0.5865, -15.5, 0.34, 0.02700, -26.07, 4083.3, 171.6),
    Point(0.6070, -15.6, 0.33, 0.01864, -26.93, 4471.0, 132.2),
    Point(0.6090, -20.3, 0.60, 0.01472, -24.03, 1495.9, 44.4),
    Point(0.6051, -20.0, 0.60, 0.00510, -24.1, 1480.0, 10.0),
    Point(0.5890, -19.95, 0.60, 0.00623, -24.3, 1501.0, 19.5),
    Point(0.6057, -20.0, 0.60, 0.00760, -24.1, 1521.0, 27.8),
    Point(0.6064, -20.2, 0.60, 0.01470, -24.1, 1534.0, 45.3),
    Point(0.6031, -20.3, 0.60, 0.02750, -24.1, 1514.0, 78.1),
)
_FACTOR = "coil.model.air_heat_transfer_factor"


def case_at(point: Point, boiling: str, factor: float = 1.0) -> Any:
    return cw.example_case("co2_cooler").with_values(
        {
            "air.mass_flow": point.air_flow,
            "air.dry_bulb": point.air_celsius + ZERO_CELSIUS,
            "air.relative_humidity": point.humidity,
            "fluid.mass_flow": point.co2_flow,
            "fluid.bubble_temperature": point.co2_celsius + ZERO_CELSIUS,
            "coil.model.boiling": boiling,
            _FACTOR: factor,
        }
    )


def fitted_factor(boiling: str) -> float:
    """The air-side multiplier that gives the measured capacity at the first point."""
    rig = case_at(POINTS[0], boiling).assemble()
    start = rig.solve(warn=False)
    rig.free(rig.quantity(_FACTOR))
    rig.fix(rig.quantity("heat_rate"), POINTS[0].capacity)
    return float(rig.solve(start, warn=False)[rig.quantity(_FACTOR)])


def compare(boiling: str, changes: Changes = None) -> list[Comparison]:
    factor = fitted_factor(boiling)
    plain = list(ratings((case_at(point, boiling) for point in POINTS), changes))
    fitted = list(ratings(case_at(point, boiling, factor) for point in POINTS[1:]))
    capacities = [point.capacity for point in POINTS]
    groups = ["Tables 1 and 2"] * 3 + ["Table 3"] * 5
    return [
        Comparison(
            "Capacity",
            "W",
            capacities,
            [r.heat_rate for r in plain],
            15,
            groups,
            aim_is_for_worst=True,
        ),
        Comparison(
            "CO2 pressure drop",
            "kPa",
            [point.pressure_drop for point in POINTS],
            [r.fluid_pressure_drop / 1e3 for r in plain],
            40,
            groups,
            aim_is_for_worst=True,
        ),
        Comparison(
            f"Capacity, calibrated (air side times {factor:.2f})",
            "W",
            capacities[1:],
            [r.heat_rate for r in fitted],
            6.5,
            groups[1:],
            aim_is_for_worst=True,
        ),
    ]

"""Lumped and closed-form methods, for quick checks and as references for the detailed model."""

from coilworks.handbook.analytical import analytical_profile
from coilworks.handbook.coefficients import counterflow_from
from coilworks.handbook.counterflow import CounterflowCoil, Streams
from coilworks.handbook.design import (
    Construction,
    FixedValues,
    design_row_by_row,
    design_single_zone,
)
from coilworks.handbook.duty import Duty, leaving_air_at
from coilworks.handbook.lmed import log_mean_heat_rates, rate_lumped
from coilworks.handbook.numerical import solve_counterflow
from coilworks.handbook.rows import rate_rows
from coilworks.handbook.shr import equipment_shr, shr_uncertainty
from coilworks.handbook.superheat import superheated_region
from coilworks.handbook.tube_bank import bare_tube_bank
from coilworks.handbook.zone import single_zone

__all__ = [
    "Construction",
    "CounterflowCoil",
    "Duty",
    "FixedValues",
    "Streams",
    "analytical_profile",
    "bare_tube_bank",
    "counterflow_from",
    "design_row_by_row",
    "design_single_zone",
    "equipment_shr",
    "leaving_air_at",
    "log_mean_heat_rates",
    "rate_lumped",
    "rate_rows",
    "shr_uncertainty",
    "single_zone",
    "solve_counterflow",
    "superheated_region",
]

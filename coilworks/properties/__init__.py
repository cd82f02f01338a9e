"""Fluid and moist-air properties as CasADi expressions."""

from coilworks.properties import moist_air  # The package's lazy ``cw.moist_air`` looks for it here.

__all__ = ["moist_air"]

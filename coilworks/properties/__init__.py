"""Fluid and moist-air properties as CasADi expressions."""

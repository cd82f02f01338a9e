"""Sizing, optimisation, circuit search, calibration and sweeps."""

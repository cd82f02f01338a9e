"""Fitting inputs to measurements."""

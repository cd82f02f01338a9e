"""Exchangers between two fluids."""

"""Pipes, junctions, valves and vessels."""

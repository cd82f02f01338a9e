"""Simulation and design of finned-tube air coils and the DX systems around them."""

"""Models inside Pyomo, and the ways to IPOPT."""

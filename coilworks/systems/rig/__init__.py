"""One coil, or two slabs, between given inlets."""

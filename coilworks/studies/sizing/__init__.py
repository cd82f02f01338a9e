"""From a load to a coil."""

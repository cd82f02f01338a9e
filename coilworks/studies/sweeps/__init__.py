"""One case at many conditions."""

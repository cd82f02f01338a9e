"""Published correlations as pure SI functions."""

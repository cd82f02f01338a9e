"""Ready assemblies and their results."""

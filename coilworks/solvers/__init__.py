"""Solvers and sensitivities for flattened models. Knows nothing of refrigeration."""

"""Validated, immutable descriptions of coils and their operating conditions."""

"""Compressors and pumps."""

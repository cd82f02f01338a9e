"""Lumped and closed-form methods."""

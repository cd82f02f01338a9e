"""Runs in time, with frost growing on the coils."""

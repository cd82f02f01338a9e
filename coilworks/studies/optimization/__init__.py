"""The best design within bounds and constraints."""

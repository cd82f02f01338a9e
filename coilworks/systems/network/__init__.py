"""A network as data: its tables, the model built from them, and its result."""

"""A model seen as a network: what is connected to what, and what each part is there for."""

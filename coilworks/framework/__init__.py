"""Components, ports, the model graph and its flattening. Knows nothing of refrigeration."""

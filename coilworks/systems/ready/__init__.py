"""The ready layouts: shorthand for the most common networks."""

"""The search for a better circuiting."""

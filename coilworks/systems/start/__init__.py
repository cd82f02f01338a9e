"""The first solution of any network."""

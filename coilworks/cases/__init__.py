"""Case files: a thin layer over the Python API."""

"""The model beside published measurements. Run ``python -m benchmarks.validation DATA_FOLDER``."""

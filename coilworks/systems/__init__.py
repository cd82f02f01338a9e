"""Ready assemblies and their results."""

from coilworks.imports import import_scipy

import_scipy()

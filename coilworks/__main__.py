"""``python -m coilworks``."""

import sys

from coilworks.cli import main

sys.exit(main())

"""``python -m coilworks``."""

from coilworks.cli.process import run_and_exit

run_and_exit()

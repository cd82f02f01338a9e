"""``coilworks schema``."""

import json

from coilworks.cli import console


def schema() -> None:
    """Print the JSON schema of a case file, for editors."""
    from coilworks.cases.schema import case_schema

    console.show(json.dumps(case_schema(), indent=1))

"""The table of a case that a study is given by name."""

import os
from typing import Any

from coilworks.cases.examples import find_example
from coilworks.cases.loading import read_case_table
from coilworks.files.text import FilePath


def table_of(case: FilePath) -> dict[str, Any]:
    """That of a file; or of a bundled case, for a bare name that is no file."""
    is_name = isinstance(case, str) and "." not in case and not os.path.isfile(case)  # noqa: PTH113
    return read_case_table((is_name and find_example(str(case))) or case)[0]

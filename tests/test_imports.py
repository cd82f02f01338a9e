"""What a run may import, since imports are most of a short command's time."""

import subprocess
import sys

import pytest

from coilworks.framework import sparse_lu

NEVER = [
    *("CoolProp", "filelock", "matplotlib", "networkx", "pandas", "pint", "pyomo", "rich"),
    *("numpy.ma", "numpy.polynomial", *["scipy"] * (sparse_lu._klu is not None)),
    *("coilworks.files.output", "coilworks.handbook.design", "coilworks.properties.fitting"),
    *("coilworks.reports", "coilworks.solvers.marching", "coilworks.studies.executors"),
]


def printed(script):
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout.splitlines()[-1].split()


@pytest.mark.parametrize("case", ["reference_evaporator", "chilled_water", "air_conditioner"])
def test_a_rating_imports_only_what_it_needs(case):
    script = (
        "import sys; from coilworks.cli import main;"
        f"assert main(['rate', {case!r}]) == 0; print(*sys.modules)"
    )
    printed(script)  # It may have fluids to fit.
    imported = set(printed(script))
    assert imported.intersection(NEVER) == set()
    assert ("coilworks.systems.ready" in imported) == (case == "air_conditioner")

"""What a run may import, since imports are most of a short command's time."""

import subprocess
import sys

import pytest

NEVER = [
    *("CoolProp", "filelock", "matplotlib", "networkx", "pandas", "pint", "pyomo", "rich"),
    *("numpy.f2py", "numpy.polynomial", "numpy.testing"),
    *("scipy.interpolate", "scipy.optimize", "scipy.special"),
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


def test_numpy_is_left_whole_and_what_scipy_copied_still_works():
    script = """
import sys, numpy
from coilworks import imports

made, make = {}, imports._StandIn
imports._StandIn = lambda name: made.setdefault(name, make(name))
imports.import_scipy()
assert not any(type(each) is make for each in vars(numpy).values())
assert numpy.testing is sys.modules["numpy.testing"]
assert "numpy.ma" not in sys.modules
print(made["numpy.ma"].masked_less([1, 2, 3], 2).sum())
"""
    assert printed(script) == ["5"]

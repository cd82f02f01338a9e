import json
import os
from typing import NamedTuple

import pytest

from coilworks.cases.examples import example_path
from coilworks.cli import main


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line, parse_constant=pytest.fail) for line in self.out.splitlines()]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in a folder that holds the small case coil.toml."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "1"))
    monkeypatch.delenv("COILWORKS_TRACEBACK", raising=False)
    (tmp_path / "coil.toml").write_bytes(example_path("nine_tubes").read_bytes())

    def call(*arguments):
        return Run(main([str(each) for each in arguments]), *capsys.readouterr())

    return call

"""One self-contained HTML file for one result or several."""

from collections.abc import Iterable, Mapping
from importlib.metadata import version
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from coilworks.errors import InputError
from coilworks.files.output import check_writable, write_atomic
from coilworks.files.text import FilePath, printable
from coilworks.reports.chapters import unit_and_remark
from coilworks.reports.contents import Contents
from coilworks.reports.subjects import check_result
from coilworks.reports.sweep_contents import SweepContents
from coilworks.studies.sweeps.study import SweepRun
from coilworks.units import UnitSystem, display


def write_report(
    result: Any, path: FilePath, *, units: UnitSystem = "si", inputs: Iterable[FilePath] = ()
) -> None:
    """Write a report that opens offline and prints well.

    Args:
        result: Any result, fresh or loaded, or a list of them, or a dict of them by name.
        path: The HTML file.
        units: "si" or "ip".
        inputs: The files that the result came from. They are named, and never written over.
    """
    if isinstance(result, Mapping):
        results = [(str(name), each) for name, each in result.items()]
    else:
        results = [
            ("", each) for each in (result if isinstance(result, list | tuple) else [result])
        ]
    if not results:
        raise InputError("result: the list is empty; give at least one result")
    for _, each in results:
        check_result(each)
    display(None, "1", units)  # refuses unknown units
    sources: list[FilePath] = [inputs] if isinstance(inputs, str | PathLike) else list(inputs)
    check_writable(path, sources)
    _write([Contents(each, units, name) for name, each in results], path, units, sources)


def write_sweep_report(
    run: SweepRun, path: FilePath, units: UnitSystem, inputs: Iterable[FilePath]
) -> None:
    _write([SweepContents(run, units)], path, units, list(inputs))


def _write(reports: list[Any], path: FilePath, units: UnitSystem, sources: list[FilePath]) -> None:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    template = files("coilworks.reports").joinpath("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        reports=reports,
        units={"si": "SI", "ip": "inch-pound"}[units],
        version=version("coilworks"),
        unit_and_remark=unit_and_remark,
        # A report is passed on, so it does not tell of the author's folders.
        sources=list(dict.fromkeys(Path(each).name for each in sources)),
    )
    write_atomic(path, page, inputs=sources)

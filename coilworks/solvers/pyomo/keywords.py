"""What the keywords of Pyomo's ``solve`` mean for an IPOPT that runs within this process."""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyomo.opt import OptSolver

from coilworks.errors import InputError
from coilworks.units import to_si

# No problem file is written and no process is started. Every solve starts from the variables'
# values, and has one solution with all its suffixes.
_WITHOUT_EFFECT = {
    *("keepfiles", "solnfile", "working_dir", "io_options", "symbolic_solver_labels"),
    *("file_determinism", "skip_trivial_constraints", "export_nonlinear_variables"),
    *("export_defined_variables", "show_section_timing", "row_order", "column_order"),
    *("linear_presolve", "scale_model", "output_fixed_variable_bounds"),
    *("use_signal_handling", "available", "threads", "warmstart", "select", "suffixes"),
}
_OF_AMPL = ("halt_on_ampl_error", "wantsol")  # Options of IPOPT's executable only.


def refuse_unknown(keywords: Iterable[str]) -> None:
    if unknown := sorted(set(keywords) - _WITHOUT_EFFECT):
        raise InputError(
            f"solve has no keyword {unknown[0]}. It takes load_solutions, timelimit, tee, logfile, "
            "route and others; put IPOPT's own settings in options={...}."
        )


def seconds(timelimit: float | str | None) -> float:
    """As in Pyomo, None and 0 set no limit."""
    limit = to_si(timelimit, "s", field="timelimit") if isinstance(timelimit, str) else timelimit
    if limit is not None and not limit >= 0:
        raise InputError(f"timelimit = {timelimit!r} is not a time. Give seconds, or None.")
    return limit or math.inf


def ipopt_options(
    options: Mapping[str, Any], text: str, tee: bool, logfile: str | os.PathLike[str] | None
) -> dict[str, Any]:
    chosen: dict[str, Any] = {"print_level": 5 * bool(tee)}
    if logfile is not None:
        try:
            Path(logfile).write_bytes(b"")
        except OSError as error:
            raise InputError(
                f"logfile = {str(logfile)!r} cannot be written: {error.strerror}. Choose another."
            ) from None
        chosen |= {"output_file": str(logfile), "file_print_level": 5}
    try:
        written = OptSolver._options_string_to_dict(text or "")
    except ValueError:
        raise InputError(
            f"options_string = {text!r}: write it as 'tol=1e-8 max_iter=50'."
        ) from None
    for name, value in {**options, **written}.items():
        if name not in _OF_AMPL:
            # Pyomo marks with OF_ what goes into IPOPT's options file.
            chosen[name.removeprefix("OF_")] = _typed(value)
    return chosen


def _typed(value: Any) -> Any:
    """Pyomo hands options over as text, so "50" is as good as 50."""
    if isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value

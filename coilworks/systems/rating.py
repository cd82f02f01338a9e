"""The shortest way from inputs to a result."""

from typing import Any

from coilworks.errors import InputError
from coilworks.inputs.air import AirInlet
from coilworks.inputs.coil import CoilDesign
from coilworks.inputs.fluid import FluidInlet
from coilworks.systems.assembly import Case
from coilworks.systems.rig.rig import CoilCase


def rate(
    subject: CoilDesign | Case,
    air: AirInlet | None = None,
    fluid: FluidInlet | None = None,
    **tables: Any,
) -> Any:
    """Rate a coil with its air and fluid, or any case.

    Further tables of a coil's case file, such as ``frost`` or ``fan``, go by keyword.
    """
    if not isinstance(subject, Case):
        return CoilCase.from_table({"coil": subject, "air": air, "fluid": fluid, **tables}).rate()
    if air or fluid or tables:
        raise InputError("A case has its own tables. Change them with case.with_values({...}).")
    return subject.rate()

"""The shortest way from inputs to a result."""

from typing import Any, overload

from coilworks.errors import InputError
from coilworks.inputs.air import AirInlet
from coilworks.inputs.coil import Design
from coilworks.inputs.fluid import FluidInlet
from coilworks.systems.assembly import Case
from coilworks.systems.model import Model, NetworkCase
from coilworks.systems.ready.result import SystemResult
from coilworks.systems.ready.system import SystemCase
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.network import NetworkResult
from coilworks.systems.results.result import Result
from coilworks.systems.rig.rig import CoilCase


@overload
def rate(subject: Design, air: AirInlet, fluid: FluidInlet, **tables: Any) -> CoilResult: ...
@overload
def rate(subject: CoilCase) -> CoilResult: ...
@overload
def rate(subject: SystemCase) -> SystemResult: ...
@overload
def rate(subject: NetworkCase | Model) -> NetworkResult: ...
def rate(
    subject: Design | Case | Model,
    air: AirInlet | None = None,
    fluid: FluidInlet | None = None,
    **tables: Any,
) -> Result:
    """Rate a coil with its air and fluid, or any case or model.

    Further tables of a coil's case file, such as ``frost`` or ``fan``, go by keyword.
    """
    if not isinstance(subject, Case | Model):
        return CoilCase.from_table({"coil": subject, "air": air, "fluid": fluid, **tables}).rate()
    if air or fluid or tables:
        raise InputError("A case has its own tables. Change them with case.with_values({...}).")
    result: Result = subject.rate()
    return result

"""Faults of a system that take fluid properties to see, and failures told in the case's words."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from coilworks.components.machines.compressor import check_refrigerant
from coilworks.components.piping.valves import Valve
from coilworks.errors import InputError, SolveError, StructureError
from coilworks.framework.quantity import Flags
from coilworks.inputs.problems import listed
from coilworks.properties.fluid import Fluid, get_fluid
from coilworks.solvers.model import issue_warnings
from coilworks.solvers.solution import Solution
from coilworks.systems.ready.case import HIGH_SIDE, SystemCase

if TYPE_CHECKING:
    from coilworks.systems.ready.system import System

_TYPICAL_SUBCOOLING = 3.0


def refrigerant_of(case: SystemCase) -> Fluid:
    try:
        fluid = get_fluid(case.refrigerant.name)
    except InputError as error:
        raise InputError(f"refrigerant.name: {error}") from None
    if fluid.is_liquid:
        raise InputError(
            f"refrigerant.name = {case.refrigerant.name!r} is a liquid coolant, which cannot "
            "evaporate in a cycle. Give a refrigerant such as R410A."
        )
    return fluid.subcritical if case.pump else fluid


def check_system(case: SystemCase) -> None:
    fluid = refrigerant_of(case)
    for name, table in case.exchangers().items():
        try:
            if table.air.has_flow:
                table.air.dry_air_flow(table.coil.face_area)
        except InputError as error:
            raise InputError(f"{name}.{error}") from None
    if case.compressor and case.compressor.map:
        try:
            check_refrigerant(case.compressor.map, fluid.name)
        except InputError as error:
            raise InputError(f"compressor.map: {error}") from None
    for name in ("condenser", "separator"):
        pressure = getattr(getattr(case, name), "pressure", None)
        if pressure is not None and not fluid.min_pressure <= pressure <= fluid.max_pressure:
            raise InputError(
                f"{name}.pressure = {pressure / 1e3:g} kPa is outside the range of {fluid.name}, "
                f"whose critical pressure is {fluid.critical_pressure / 1e3:.5g} kPa; give "
                f"{fluid.min_pressure / 1e3:.4g} to {fluid.max_pressure / 1e3:.5g} kPa"
            )
    if case.separator and (temperature := case.separator.temperature) is not None:
        low, high = map(fluid.bubble_temperature, (fluid.min_pressure, fluid.max_pressure))
        if not low <= temperature <= high:
            raise InputError(
                f"separator.temperature = {temperature - 273.15:g} °C: {fluid.name} does not boil "
                f"there; give {low - 273.15:.1f} to {high - 273.15:.1f} °C"
            )


def solve_explained(
    system: "System", solve: Callable[..., Solution], start: Solution | None, warn: bool
) -> Solution:
    """Solve, refuse a root that is no refrigeration cycle, and say what a failure comes from."""
    try:
        solution = solve(start, warn=False)
        if start is not None and _impossibility(system, solution):
            solution = solve(None, warn=False)
        if reason := _impossibility(system, solution):
            raise SolveError(f"No solution. {reason}")
    except SolveError as error:
        raise SolveError(_explained(system, solve, str(error))) from None
    except StructureError as error:
        raise _miscounted(system) or error from None
    if warn:
        issue_warnings(solution.warnings)
    return solution


def _miscounted(system: "System") -> StructureError | None:
    """Too many or too few conditions after ``fix`` and ``free``, in the keys of the case."""
    given, model = system.specification(), system.flattened()
    rows, unknowns = model.equations(given.fixed).shape
    if rows == unknowns or "compressor" not in system.parts:
        return None
    keys: dict[int, str] = {}
    for key, quantity in (system.inputs() | system.outputs()).items():
        keys.setdefault(int(model.topology.nodes(quantity)), key)
    valves = [each.opening for each in system.parts.values() if isinstance(each, Valve)]
    is_condition = given.imposed.copy()
    for node in map(model.topology.nodes, valves):
        is_condition[node] = given.fixed[node]

    def named(flags: Flags) -> str:
        nodes = np.flatnonzero(flags).tolist()
        return listed(keys.get(each) or model.topology.name(each) for each in nodes) or "none"

    return StructureError(
        f"Too {'many' if rows > unknowns else 'few'} conditions, by {abs(rows - unknowns)}. Fixed: "
        f"{named(is_condition)}. Freed inputs: {named(given.freed)}. A cycle takes one condition "
        f"for its high side ({listed(HIGH_SIDE[:3], 'or')}), one for each valve (valve.superheat "
        "or valve.opening), and one more for each freed input."
    )


def _impossibility(system: "System", solution: Solution) -> str | None:
    fluid = system.fluid
    if "condenser" in system.parts:
        leaving, receiver = system.condenser.fluid_out, system.parts.get("receiver")
        if solution[leaving.pressure] >= fluid.critical_pressure and (
            system.is_fixed(leaving.subcooling) or (receiver and system.is_fixed(receiver.level))
        ):
            return _ABOVE_CRITICAL.format(fluid=fluid, kilopascals=fluid.critical_pressure / 1e3)
    if solution[system.totals.cooling_capacity] <= 0:
        return (
            "The evaporator takes up no heat, because the refrigerant leaves the condenser as a "
            "hot vapour. Raise the high-side pressure or the charge."
        )
    return None


_ABOVE_CRITICAL = (
    "The high side is above the critical pressure of {fluid.name} ({kilopascals:.5g} kPa), where "
    "there is no subcooling and no liquid level. Give condenser.pressure or refrigerant.charge."
)


def _explained(system: "System", solve: Callable[..., Solution], message: str) -> str:
    """Use the keys of the case, and compare a given charge with what the unit needs."""
    topology = system.flattened().topology
    for key, quantity in system.inputs().items():
        if system.is_changed(quantity):
            message = message.replace(
                f"{topology.name(int(topology.nodes(quantity)))} =", f"{key} ="
            )
    if "condenser" not in system.parts:
        return message
    charge, subcooling, fluid = system.totals.charge, system.condenser.subcooling, system.fluid
    entering, air = system.condenser.fluid_in, system.air_paths["condenser"].source.dry_bulb
    if system.is_fixed(entering.pressure) and system.is_fixed(air):
        values = system.specification().values
        pressure, warmth = (values[topology.nodes(each)] for each in (entering.pressure, air))
        if pressure < fluid.critical_pressure and fluid.dew_temperature(pressure) < warmth:
            return (
                f"No solution: condenser.pressure = {pressure / 1e3:.5g} kPa is too low. "
                f"{fluid.name} condenses at {fluid.dew_temperature(pressure) - 273.15:.1f} °C "
                f"there, and the air is at {warmth - 273.15:.1f} °C. Raise the pressure."
            )
    if not system.is_fixed(charge) or "receiver" in system.parts:
        return message
    given, choices = system.specification().values[topology.nodes(charge)], dict(system._choices)
    try:
        system.free(charge)
        system.fix(subcooling, _TYPICAL_SUBCOOLING)
        usual = solve(None, warn=False)
    except SolveError:
        return message
    finally:
        system._choices = choices
    if usual[system.condenser.fluid_out.pressure] >= fluid.critical_pressure:
        return message
    return (
        f"No solution: the charge is too {'low' if given < usual[charge] else 'high'}. "
        f"refrigerant.charge is {given:.4g} kg, and {_TYPICAL_SUBCOOLING:g} K of subcooling takes "
        f"{usual[charge]:.4g} kg in the coils and lines of this case."
    )

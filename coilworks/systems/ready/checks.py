"""Faults of a system that take fluid properties to see."""

from coilworks.components.machines.compressor import check_refrigerant
from coilworks.errors import InputError
from coilworks.properties.fluid import Fluid, get_fluid
from coilworks.systems.ready.tables import SystemTables


def refrigerant_of(case: SystemTables) -> Fluid:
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


def check_system(case: SystemTables) -> None:
    fluid = refrigerant_of(case)
    for name, table in case.exchangers().items():
        try:
            if table.air.has_flow:
                table.air.dry_air_flow(table.coil.face_area)
        except InputError as error:
            raise InputError(f"{name}.{error}") from None
    if case.compressor:
        try:
            check_refrigerant(case.compressor, fluid.name)
        except InputError as error:
            raise InputError(f"compressor.{error}") from None
    given = case.high_side() | {"separator.pressure": case.separator and case.separator.pressure}
    for key, pressure in given.items():
        fluid = fluid.covering(pressure or 0.0) if key == "condenser.pressure" else fluid
        if (
            key.endswith("pressure")
            and pressure
            and not fluid.min_pressure <= pressure <= fluid.max_pressure
        ):
            raise InputError(
                f"{key} = {pressure / 1e3:g} kPa is outside the range of {fluid.name}, "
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

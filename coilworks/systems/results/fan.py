"""What a result says of a fan."""

from dataclasses import dataclass

from coilworks.systems.results.records import Record, measured
from coilworks.systems.results.streams import AirRecord


@dataclass(frozen=True, kw_only=True)
class FanRecord(Record):
    """The operating point. ``air_out`` is the air that leaves coil and fan together."""

    volume_flow: float = measured("m**3/s")
    pressure_rise: float = measured("Pa", "air_pressure_drop")
    duct_pressure_drop: float = measured("Pa", "air_pressure_drop")
    speed: float | None = measured("1/s")
    speed_ratio: float | None = measured("1", "percent")
    power: float = measured("W", "small_power")
    heat: float = measured("W", "small_heat_rate")
    air_out: AirRecord

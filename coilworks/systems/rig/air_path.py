"""The way that air takes from an [air] table through an optional fan and duct and its coils."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from coilworks.components.air.fan import AirDuct, Fan
from coilworks.components.coil.coil import Coil
from coilworks.components.states import AirSource
from coilworks.framework.component import Component
from coilworks.framework.quantity import Quantity
from coilworks.framework.values import Start, Values
from coilworks.inputs.air import AirInlet
from coilworks.inputs.fan import FanDesign
from coilworks.systems.results.fan import FanRecord
from coilworks.systems.results.streams import AirRecord
from coilworks.systems.wiring.keys import prefixed, results_of
from coilworks.systems.wiring.table_keys import air_inputs, air_source, fan_inputs

_TYPICAL_VELOCITY = 2.0  # m/s
_FRICTION_EXPONENT = 1.7


@dataclass(frozen=True)
class AirPath:
    """A source, its coils, and any fan with its duct. Its keys begin with "air." and "fan."."""

    air: AirInlet
    source: AirSource
    coils: Sequence[Any]
    fan: Fan | None = None
    duct: AirDuct = None  # type: ignore[assignment]

    @classmethod
    def wired(
        cls, model: Component, air: AirInlet, coils: Sequence[Any], design: FanDesign | None
    ) -> Self:
        """Give ``air.at_the_face`` and ``air.profile`` to the first coil when making it."""
        source, passages = model.add(air_source(air), "air"), [coil.air for coil in coils]
        if design is None:
            model.connect(source, *passages)
            return cls(air, source, coils)
        fan = model.add(Fan(design, find_speed=air.has_flow), "fan")
        duct = AirDuct(
            name="duct",
            rated_pressure_drop=design.duct_pressure_drop,
            rated_volume_flow=design.duct_volume_flow,
            rated_density=fan.rated_density,
        )
        passages.insert(0 if design.position == "blow_through" else len(passages), fan)
        model.connect(source, *passages, duct)
        fan.overcomes(*coils, duct)
        return cls(air, source, coils, fan, duct)

    @property
    def parts(self) -> list[Component]:
        """All but the coils, which ``guess`` and ``guess_downstream`` see to."""
        return [self.source, self.fan, self.duct] if self.fan else [self.source]

    def inputs(self) -> dict[str, Quantity]:
        found = prefixed("air", air_inputs(self.air, self.source, self.coils[0]))
        if self.fan is None:
            return found
        found |= prefixed("fan", fan_inputs(self.fan))
        found["fan.duct_pressure_drop"] = self.duct.rated_pressure_drop
        if not self.duct.is_constant:
            found["fan.duct_volume_flow"] = self.duct.rated_volume_flow
        return found

    def outputs(self) -> dict[str, Quantity]:
        if self.fan is None:
            return {}
        found = results_of(self.fan) | prefixed("air_out", results_of(self.duct.air_out))
        found["pressure_rise"] = self.fan.pressure_rise
        if self.fan.design.curve is not None:
            found["speed_ratio"] = self.fan.speed_ratio
        if self.fan.design.rated_speed is not None:
            found["speed"] = self.fan.speed
        return prefixed("fan", found)

    def read(self, values: Values) -> FanRecord | None:
        if (fan := self.fan) is None:
            return None
        return FanRecord(
            volume_flow=values[fan.volume_flow],
            pressure_rise=values[fan.pressure_rise],
            duct_pressure_drop=values[self.duct.air_pressure_drop],
            speed=None if fan.design.rated_speed is None else values[fan.speed],
            speed_ratio=None if fan.design.curve is None else values[fan.speed_ratio],
            power=values[fan.power],
            heat=values[fan.heat],
            air_out=AirRecord.read(values, self.duct.air_out),
        )

    def guess(self, start: Start) -> None:
        """Guess the air that meets the first coil. Call it before the coils guess."""
        self.source.guess(start)
        if self.fan is not None:
            self.fan.guess(start)
        if self.air.at_the_face:
            self.coils[0].guess_air_flow(start)
        if self.fan is not None and self.fan.curve is not None:
            self._guess_operating_point(self.fan, start)

    def guess_downstream(self, start: Start) -> None:
        """Guess the air behind the last coil. Call it after the coils guess."""
        for part in self.parts[1:]:
            part.guess(start)

    def _guess_operating_point(self, fan: Fan, start: Start) -> None:
        """Cross the fan's curve with a power law through one probe of the coils."""
        assert fan.curve is not None
        state = {name: start[getattr(self.source, name)] for name in ("dry_bulb", "humidity_ratio")}
        volume = start.probe(self.source, {"dry_air_flow": 1.0})["volume_flow"]
        rated_flows = np.linspace(0.02, 1.1, 55) * fan.curve.flows[-1]
        if self.air.has_flow:
            ratios = start[self.source.dry_air_flow] * volume / rated_flows
        else:
            ratios = np.full_like(rated_flows, start[fan.speed_ratio])
        flows = rated_flows * ratios
        drops = np.full_like(flows, start[self.duct.rated_pressure_drop])
        if not self.duct.is_constant:
            drops *= (flows / start[self.duct.rated_volume_flow]) ** 2
        for coil in self.coils:
            if isinstance(coil, Coil):
                typical = (
                    _TYPICAL_VELOCITY
                    * start[coil.tube_length]
                    * start[coil.tube_pitch]
                    * coil.tubes_per_row
                )
                drop = _probed_drop(coil, start, typical / volume, state)
                drops += drop * (flows / typical) ** _FRICTION_EXPONENT
        rises = np.interp(rated_flows, fan.curve.flows, fan.curve.pressures) * ratios**2
        best = int(np.argmin(abs(np.nan_to_num(rises - drops))))
        start[self.source.dry_air_flow] = flows[best] / volume
        start[fan.pressure_rise], start[fan.speed_ratio] = drops[best], ratios[best]
        start[fan.speed] = ratios[best] * start[fan.rated_speed]


def _probed_drop(coil: Coil, start: Start, dry_air_flow: float, air: dict[str, float]) -> float:
    """The pressure drop of a dry coil, from one typical segment."""
    changes = {f"air_{end}.{name}": value for end in ("in", "out") for name, value in air.items()}
    changes["air_in.dry_air_flow"] = dry_air_flow / coil.face.shares.size
    changes |= {"pitch_share": 1.0, "surface_temperature": air["dry_bulb"]}
    segments = next(row.segments for row in coil.rows if len(row.used))
    return len(coil.rows) * start.probe(segments, changes)["air_pressure_drop"]

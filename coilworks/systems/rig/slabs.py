"""The totals of coils that stand one behind the other in an air stream."""

from typing import Any

from coilworks.components.coil.body import sensible_share
from coilworks.components.coil.coil import Coil
from coilworks.framework.component import Component
from coilworks.framework.declarations import Total, output
from coilworks.framework.quantity import Quantity, members_of
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Values
from coilworks.systems.results.coil import CoilResult, read_coil
from coilworks.systems.results.streams import FluidRecord
from coilworks.systems.rig.fluid_feed import FluidFeed
from coilworks.systems.wiring.keys import prefixed, results_of


class SlabTotals(Component):
    heat_rate = Total("W", nominal=100.0)
    sensible_heat_rate = Total("W", nominal=100.0)
    latent_heat_rate = Total("W", nominal=100.0)
    condensate = Total("kg/s", nominal=1e-4)
    condensate_enthalpy_flow = Total("W", nominal=100.0)
    air_pressure_drop = Total("delta_Pa", nominal=10.0)
    air_power = Total("W", nominal=10.0)
    charge = Total("kg", nominal=0.1)
    wet_area = Total("m**2", nominal=1.0)
    outside_area = Total("m**2")
    metal_mass = Total("kg", nominal=1.0)

    def __init__(self, coils: list[Coil]) -> None:
        super().__init__()
        self.coils = coils
        for name in members_of(SlabTotals, Total):
            self.add_sum(
                getattr(self, name), Quantity.join([getattr(each, name) for each in coils])
            )

    @output("1", nominal=0.1)
    def sensible_heat_ratio(self) -> Expr:
        return sensible_share(self.latent_heat_rate, self.heat_rate)

    @output("1", nominal=0.1)
    def wet_area_fraction(self) -> Expr:
        return self.wet_area / self.outside_area

    def outputs(self, feed: FluidFeed) -> dict[str, Quantity]:
        ends = {
            "air_in": self.coils[0].air_in,
            "air_out": self.coils[-1].air_out,
            "fluid_in": feed.source,
            "fluid_out": feed.leaving,
        }
        found = results_of(self)
        for end, gauge in ends.items():
            found |= prefixed(end, results_of(gauge))
        return found


def read_slabs(totals: SlabTotals, feeds: list[FluidFeed], values: Values) -> dict[str, Any]:
    """The fields of one CoilResult for all the slabs."""
    slabs = [read_coil(coil, values) for coil in totals.coils]
    found = slabs[0] | {"air_out": slabs[-1]["air_out"]}
    found |= {name: values[each] for name, each in results_of(totals).items() if name in found}
    if all(slab["sensible_heat_ratio"] is None for slab in slabs):
        found["sensible_heat_ratio"] = None
    for feed in feeds:
        found[f"{feed.table}_in"] = FluidRecord.read(values, feed.source)
        found[f"{feed.table}_out"] = FluidRecord.read(values, feed.leaving)
    found["fluid_pressure_drop"] = found["fluid_in"].pressure - found["fluid_out"].pressure
    found["outlets"] = slabs[totals.coils.index(feeds[0].path[-1][0])]["outlets"]
    return found | {"slabs": [CoilResult(**slab) for slab in slabs]}

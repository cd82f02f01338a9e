"""A counterflow exchanger between any two fluids, given by its UA."""

from typing import Any

from coilworks.components.exchangers.exchanger import Exchanger, ExchangerStandIn
from coilworks.components.exchangers.zones import SIDES, Cell, Zones
from coilworks.components.stand_in import StandIn
from coilworks.errors import InputError
from coilworks.framework.declarations import Parameter, output
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start


class HeatExchanger(Exchanger):
    """Passes heat from its ``hot`` passage to its ``cold`` one, in counterflow.

    ``conductance`` is the UA, and the same for every part of the surface. The exchanger is cut
    into zones wherever either fluid changes phase, and no pinch is crossed however large the UA.
    If the hot stream is in fact the colder, ``heat_rate`` is negative. ``hot_in``, ``hot_out``,
    ``cold_in`` and ``cold_out`` give the states at its ends.

    A side loses ``hot_rated_pressure_drop`` at ``hot_rated_mass_flow``, and with the square of the
    flow elsewhere. Its ``hot_volume`` counts for the charge. The same holds for ``cold``.
    """

    conductance = Parameter("W/K", lower=0.0, proportional=True)
    hot_rated_pressure_drop = Parameter("delta_Pa", default=0.0, lower=0.0, nominal=1e4)
    hot_rated_mass_flow = Parameter("kg/s", default=1.0, lower=0.0, proportional=True)
    hot_volume = Parameter("m**3", default=0.0, lower=0.0, nominal=1e-3)
    cold_rated_pressure_drop = Parameter("delta_Pa", default=0.0, lower=0.0, nominal=1e4)
    cold_rated_mass_flow = Parameter("kg/s", default=1.0, lower=0.0, proportional=True)
    cold_volume = Parameter("m**3", default=0.0, lower=0.0, nominal=1e-3)

    def __init__(self, **values: Any) -> None:
        for side in SIDES:
            drop, flow = f"{side}_rated_pressure_drop", f"{side}_rated_mass_flow"
            if values.get(drop) and values.get(flow) is None:
                raise InputError(f"{drop} holds at one flow; give {flow} too")
        super().__init__(**values)
        of_cells = {"conductance": self.conductance}
        self.divide(
            Zones(_EvenCell, of_cells, False, heat_rate=self.heat_rate, **self.shared_ports())
        )

    def lost_pressure(self, side: str) -> Expr:
        flow_ratio = self.ports_of(side)[0].mass_flow / getattr(self, f"{side}_rated_mass_flow")
        return getattr(self, f"{side}_rated_pressure_drop") * flow_ratio**2

    @output("kg", nominal=0.05)
    def hot_charge(self) -> Expr:
        return self.hot_volume * self.hot_density

    @output("kg", nominal=0.05)
    def cold_charge(self) -> Expr:
        return self.cold_volume * self.cold_density

    def rough_conductance(self, start: Start) -> float:
        return float(start[self.conductance])

    def stand_in(self) -> StandIn:
        return _EvenStandIn(self, "conductance")


class _EvenCell(Cell):
    conductance = Parameter("W/K")

    @property
    def resistance(self) -> Expr:
        return 1 / self.conductance


class _EvenStandIn(ExchangerStandIn):
    conductance = Parameter("W/K")

"""The figures of a whole system, each of which can be read or fixed."""

from typing import Any

from coilworks.components.coil.body import sensible_share
from coilworks.framework.component import Component
from coilworks.framework.declarations import Total, output
from coilworks.framework.quantity import Quantity
from coilworks.framework.smoothing import Expr


class SystemTotals(Component):
    """Capacities are those of the coils. ``net`` figures allow for the fans."""

    cooling_capacity = Total("W", nominal=100.0)
    heating_capacity = Total("W", nominal=100.0)
    latent_capacity = Total("W", nominal=100.0)
    net_capacity = Total("W", nominal=100.0)
    compressor_power = Total("W", nominal=100.0)
    fan_power = Total("W", nominal=10.0)
    total_power = Total("W", nominal=100.0)
    charge = Total("kg", nominal=0.05, lower=0.0)

    def __init__(self, is_heating: bool, **terms: list[tuple[float, Quantity]]) -> None:
        """Each keyword gives one total as (weight, quantity) pairs."""
        super().__init__()
        self.is_heating = is_heating
        for name, pairs in terms.items():
            # A sum of nothing is written as nought times any quantity.
            weights, quantities = zip(*pairs or [(0.0, terms["charge"][0][1])], strict=True)
            self.add_sum(getattr(self, name), Quantity.join(quantities), weights)

    @output("W", nominal=100.0)
    def sensible_capacity(self) -> Expr:
        return self.cooling_capacity - self.latent_capacity

    @output("1", nominal=0.01)
    def sensible_heat_ratio(self) -> Expr:
        return sensible_share(self.latent_capacity, self.cooling_capacity)

    @output("1", nominal=0.1)
    def cop(self) -> Expr:
        useful = self.heating_capacity if self.is_heating else self.cooling_capacity
        return _ratio(useful, self.compressor_power)

    @output("1", nominal=0.1)
    def net_cop(self) -> Expr:
        return _ratio(self.net_capacity, self.total_power)


def _ratio(heat: Any, power: Any) -> Expr:
    """Finite even where there is no power, as in a loop without a compressor."""
    return heat * power / (power**2 + 1e-18)

"""A steam trap."""

from collections.abc import Iterable, Mapping
from typing import Any

from coilworks.components.ports import NO_FLOW, FluidTwoPort
from coilworks.components.states import FluidState, subcooling_at
from coilworks.errors import InputError
from coilworks.framework.declarations import Check, output
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Values


class SteamTrap(FluidTwoPort):
    """Lets only condensate out, and so sets the flow: give its source a pressure and no flow.

    The condensate is saturated, unless a ``subcooling`` is given, as of a thermostatic trap. With a
    ``back_pressure`` some of it flashes, and ``downstream`` gives its state. The trap has no size.
    """

    structure_hint = "A trap sets the flow of steam, so give its source a pressure and no flow."

    def __init__(self, *, back_pressure: Any = None, **values: Any) -> None:
        drop = {"pressure_drop": 0.0} if back_pressure is None else {}
        super().__init__(**{"subcooling": 0.0, **drop, **values})
        self.equate(self.inlet.enthalpy, self.outlet.enthalpy)
        self.downstream = FluidState.at(self.outlet, pressure=back_pressure)
        self.back_pressure, self.mass_flow = self.downstream.pressure, self.inlet.mass_flow

    @output("delta_K", nominal=1.0)
    def subcooling(self) -> Expr:
        """At the inlet."""
        if self.inlet.fluid.is_liquid:
            raise InputError(
                f"A steam trap cannot hold back {self.inlet.fluid.name}, which is a liquid. Name "
                'the fluid "steam", or remove the trap.'
            )
        return subcooling_at(self.inlet)

    def checks(self) -> Iterable[Check]:
        yield Check(
            (self.inlet.mass_flow > NO_FLOW) * (-self.pressure_drop - 1e-3),
            "{where} stalls: the {high:.4g} kPa ahead of it cannot drive the condensate against "
            "{low:.4g} kPa, so the coil would flood. Raise the steam's pressure, or pump the "
            "condensate and leave back_pressure out.",
            {"high": self.inlet.pressure / 1e3, "low": self.outlet.pressure / 1e3},
            fatal=True,
        )

    def reported(self, values: Values) -> Mapping[str, float | None]:
        return {"subcooling": max(values[self.subcooling], 0.0)}

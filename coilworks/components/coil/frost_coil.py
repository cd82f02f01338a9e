"""A coil at one instant of a frost run."""

from collections.abc import Iterable
from typing import Any

import casadi

from coilworks.components.coil.coil import Coil
from coilworks.components.coil.segment import FROST_WARNING, Segment
from coilworks.components.coil.shifting_face import ShiftingFace
from coilworks.correlations.frost import FIRST_DENSITY, ICE_DENSITY
from coilworks.framework.declarations import Check, Parameter, output
from coilworks.framework.smoothing import Expr, smooth_step
from coilworks.inputs.coil import Design
from coilworks.properties.moist_air import FREEZING_POINT

_FREEZING_RANGE = 0.1  # K
_THAWING_RANGE = 0.5  # K, as in the enthalpy of the condensate
_MELTING = FREEZING_POINT + 1.0
_NOTICEABLE = 5e-5  # m


def thawed_share(surface_temperature: Expr) -> Expr:
    """The part of the deposit that arrives as liquid."""
    return smooth_step(surface_temperature, FREEZING_POINT - _THAWING_RANGE, FREEZING_POINT)


class FrostSegment(Segment):
    """A segment under a given layer of frost, with the rate at which that layer gains mass."""

    frost_density = Parameter("kg/m**3", default=FIRST_DENSITY, lower=0.0)

    @output("K", nominal=1.0)
    def base_temperature(self) -> Expr:
        """The mean under the frost."""
        resistance = self.frost_thickness / (self.frost_conductivity * self.outside_area)
        return self.surface_temperature - self.heat_rate * resistance

    @output("kg/s", nominal=1e-6)
    def frost_rate(self) -> Expr:
        """Water drains from metal above 0 °C and from wet ice. Porous frost soaks it up."""
        warm = smooth_step(self.base_temperature, FREEZING_POINT - _FREEZING_RANGE, FREEZING_POINT)
        solid = smooth_step(self.frost_density, 0.9 * ICE_DENSITY, ICE_DENSITY)
        return self.condensate * (1 - warm) * (1 - solid * thawed_share(self.surface_temperature))

    @output("m", nominal=1e-3)
    def clear_gap(self) -> Expr:
        """Between fins, or between tubes if that is less."""
        return casadi.fmin(self.geometry.fin_gap, self.geometry.tube_gap)

    @output("1", nominal=1.0)
    def blockage(self) -> Expr:
        """The part of the gap between fins or tubes that frost fills."""
        now, clean = self.geometry, self.fin_geometry()
        return 1 - casadi.fmin(now.fin_gap / clean.fin_gap, now.tube_gap / clean.tube_gap)

    def checks(self) -> Iterable[Check]:
        yield from (each for each in super().checks() if not each.message.startswith(FROST_WARNING))
        yield Check(
            (self.frost_thickness > _NOTICEABLE) * (self.surface_temperature - _MELTING),
            "The frost in {where} has a surface at {celsius:.1f} °C and would melt. Melting is not "
            "modelled, so the frost there is overstated.",
            {"celsius": self.surface_temperature - FREEZING_POINT},
        )


class FrostCoil(Coil):
    """A coil whose segments carry frost, and whose air shifts to the lanes that are still open."""

    face: ShiftingFace

    def __init__(self, design: Design, **options: Any) -> None:
        super().__init__(design, segment=FrostSegment, **options)
        self.face.pass_through(self.rows)

    def make_face(self, shares: Any, is_staggered: bool) -> ShiftingFace:
        return ShiftingFace(shares, is_staggered=is_staggered)

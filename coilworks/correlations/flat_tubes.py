"""The shapes of a microchannel coil: the ports of a flat tube, and the folded fins beside it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from coilworks.correlations.states import FLAT_TUBE, FinGeometry, TubeBore, still_open
from coilworks.framework.smoothing import Expr, smooth_min

# Polynomials in the short side over the long: Shah and London (1978), Laminar Flow Forced
# Convection in Ducts, chapter 7. The wall is at one temperature, as it is for a round tube.
_NUSSELT = 7.541, (1.0, -2.610, 4.970, -5.119, 2.702, -0.548)
_DARCY_TIMES_REYNOLDS = 96.0, (1.0, -1.3553, 1.9467, -1.7012, 0.9564, -0.2537)


@dataclass(frozen=True, kw_only=True, eq=False)
class RectangularPorts(TubeBore):
    """``diameter`` is the hydraulic one."""

    width: Expr
    height: Expr

    @classmethod
    def of(cls, count: Expr, width: Expr, height: Expr) -> "RectangularPorts":
        diameter = 2 * width * height / (width + height)
        return cls(diameter=diameter, count=count, width=width, height=height)

    @cached_property
    def perimeter(self) -> Expr:
        return 2 * self.count * (self.width + self.height)

    def _by_aspect(self, scale: float, terms: tuple[float, ...]) -> Expr:
        ratio = self.width / self.height
        aspect = smooth_min(ratio, 1 / ratio, 1e-3)
        return scale * sum(term * aspect**power for power, term in enumerate(terms))

    @cached_property
    def laminar_nusselt(self) -> Expr:
        return self._by_aspect(*_NUSSELT)

    @cached_property
    def laminar_friction(self) -> Expr:
        return self._by_aspect(*_DARCY_TIMES_REYNOLDS)


@dataclass(frozen=True, kw_only=True, eq=False)
class FoldedFinGeometry(FinGeometry):
    """Louvered fins folded between flat tubes with rounded edges.

    ``outer_diameter`` is the tube's height, and ``longitudinal_pitch`` the depth of the fins.
    ``fin_pitch`` is from one leg of the fold to the next.
    """

    fin_type: str = FLAT_TUBE
    layout: str = "inline"
    tube_depth: Expr
    louver_angle: Expr
    louver_length: Expr

    @cached_property
    def clean(self) -> "FoldedFinGeometry":
        """Without the frost."""
        return replace(self, frost_thickness=0.0)

    @cached_property
    def fin_height(self) -> Expr:
        return self.transverse_pitch - self.outer_diameter

    @cached_property
    def reynolds_length(self) -> Expr:
        return self.louver_pitch

    @cached_property
    def tube_gap(self) -> Expr:
        return still_open(self.fin_height - 2 * self.frost_thickness, self.fin_height)

    @cached_property
    def fin_area(self) -> Expr:
        return 2 * self.tube_gap * self.longitudinal_pitch / self.fin_pitch

    @cached_property
    def outside_area(self) -> Expr:
        flats = 2 * (self.tube_depth - self.outer_diameter) * self.open_fraction
        return self.fin_area + flats + math.pi * self.outer_diameter

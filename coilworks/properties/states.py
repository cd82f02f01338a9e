"""The states that a fluid hands to correlations. Fields are floats or CasADi expressions, in SI."""

from dataclasses import dataclass

from coilworks.framework.smoothing import Expr


@dataclass(frozen=True, kw_only=True)
class Phase:
    """A single-phase state: liquid, vapour or supercritical."""

    temperature: Expr
    enthalpy: Expr
    density: Expr
    viscosity: Expr
    conductivity: Expr
    specific_heat: Expr
    entropy: Expr = None

    @property
    def prandtl(self) -> Expr:
        """The Prandtl number."""
        return self.viscosity * self.specific_heat / self.conductivity


@dataclass(frozen=True, kw_only=True)
class Saturation:
    """The bubble (``liquid``) and dew (``vapour``) states at one pressure."""

    pressure: Expr
    reduced_pressure: Expr
    molar_mass: float
    liquid: Phase
    vapour: Phase
    surface_tension: Expr

    @property
    def latent_heat(self) -> Expr:
        """The enthalpy from the bubble to the dew point, in J/kg."""
        return self.vapour.enthalpy - self.liquid.enthalpy

    @property
    def glide(self) -> Expr:
        """The dew temperature less the bubble temperature."""
        return self.vapour.temperature - self.liquid.temperature

"""One correlation for each role, assembled into the physics that a coil segment needs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from coilworks.correlations.air_side import (
    bare_tubes,
    enhanced_fins,
    folded_fins,
    plain_fins,
    surface,
)
from coilworks.correlations.air_side.fin_fit import FinFit
from coilworks.correlations.in_tube import (
    boiling,
    co2_boiling,  # noqa: F401 (importing it registers its correlation)
    condensation,
    glide,
    mini_channels,
    single_phase,
    two_phase_friction,
    void_fraction,
)
from coilworks.correlations.registry import REGISTRY, ROLES, Correlation, Function, Range, ranges_at
from coilworks.correlations.states import (
    DRY_OUT,
    FIN_TYPES,
    FLAT_TUBE,
    LAYOUTS,
    TUBE_SURFACES,
    AirFlow,
    BendFlow,
    FinGeometry,
    FinLoad,
    SinglePhaseFlow,
    TwoPhaseFlow,
    WetSurface,
)
from coilworks.errors import InputError
from coilworks.framework.declarations import Check
from coilworks.framework.smoothing import Expr, blend, smooth_max

__all__ = ["ROLES", "Correlations", "choices"]

_AIR_DEFAULTS: dict[str, tuple[Function, Function]] = {
    "plain": (plain_fins.wang_2000_j, plain_fins.wang_2000_f),
    "wavy": (enhanced_fins.wang_2002_j, enhanced_fins.wang_2002_f),
    "louver": (enhanced_fins.wang_1999_j, enhanced_fins.wang_1999_f),
    "slit": (enhanced_fins.wang_2001_j, enhanced_fins.wang_2001_f),
    "none": (bare_tubes.zukauskas_j, bare_tubes.zukauskas_f),
    FLAT_TUBE: (folded_fins.chang_wang_1997, folded_fins.chang_2000),
}
_OF_FLAT_TUBES: dict[str, Function] = {
    "fin_efficiency": folded_fins.straight_fin,
    "boiling": mini_channels.kim_mudawar_boiling,
    "condensation": mini_channels.kim_mudawar_condensation,
    "two_phase_friction": mini_channels.kim_mudawar_friction,
    "void_fraction": void_fraction.zivi,  # which Kim and Mudawar's friction was reduced with
}
_AIR_ROLES = ("air_heat_transfer", "air_friction", "fin_efficiency", "lewis_factor")
_LAST_VAPOUR = 0.05  # the quality below which condensation gives way to liquid flow


def _defaults(fin_type: str, tube_surface: str) -> dict[str, Function]:
    microfin = tube_surface == "microfin"
    return {
        "air_heat_transfer": _AIR_DEFAULTS[fin_type][0],
        "air_friction": _AIR_DEFAULTS[fin_type][1],
        "fin_efficiency": surface.schmidt_1949,
        "single_phase_heat_transfer": single_phase.gnielinski,
        "single_phase_friction": single_phase.churchill,
        "boiling": boiling.ashrae,
        "condensation": condensation.cavallini_2009 if microfin else condensation.shah_2009,
        "two_phase_friction": two_phase_friction.by_regime,
        "void_fraction": void_fraction.hughmark,
        "bend_pressure_drop": two_phase_friction.paliwoda_rennels,
        "lewis_factor": surface.unity,
    } | (_OF_FLAT_TUBES if fin_type == FLAT_TUBE else {})


def _require(name: str, value: object, allowed: tuple[str, ...]) -> None:
    if value not in allowed:
        raise InputError(f"{name} = {value!r} is not known. Choose from: {', '.join(allowed)}.")


@cache
def choices(role: str, surface: str | None = None) -> tuple[str, ...]:
    """The names for a role; with a fin type or a tube surface, only those that suit it."""
    _require("role", role, ROLES)
    return tuple(
        name
        for name, entry in REGISTRY[role].items()
        if surface is None or not entry.surfaces or surface in entry.surfaces
    )


def _resolve(role: str, choice: object, surface: str) -> Correlation:
    if callable(choice):
        known = [entry for entry in REGISTRY[role].values() if entry.function is choice]
        if not known:
            name = getattr(choice, "__name__", type(choice).__name__)
            return Correlation(name, choice, complete=role != "air_friction", built_in=False)
        choice = known[0].name
    suitable = choices(role, surface)
    key = "_".join(str(choice).lower().replace("ü", "u").replace("-", " ").split())
    if key not in suitable:
        fault = "is not a known correlation"
        if key in REGISTRY[role]:
            kind = "fin type" if role in _AIR_ROLES else "tube surface"
            fault = f"is not for the {kind} {surface!r}"
        raise InputError(f"{role} = {choice!r} {fault}. Choose from: {', '.join(suitable)}.")
    return REGISTRY[role][key]


def _rebuild(chosen: tuple[str | Correlation, ...], has_glide: bool) -> "Correlations":
    entries = tuple(
        REGISTRY[role][choice] if isinstance(choice, str) else choice
        for role, choice in zip(ROLES, chosen, strict=True)
    )
    return Correlations(entries, has_glide)


@dataclass(frozen=True)
class Correlations:
    """A set of correlations. Equal choices compare and hash equal."""

    entries: tuple[Correlation, ...] = field(repr=False)
    """In the order of ``ROLES``."""
    has_glide: bool = True

    @classmethod
    def choose(
        cls,
        *,
        fin_type: str = "plain",
        layout: str = "staggered",
        tube_surface: str = "smooth",
        has_glide: bool = True,
        **by_role: str | Callable[[Any], Expr] | None,
    ) -> "Correlations":
        """Choose each role by name or as a function of its state; the rest take their defaults."""
        _require("fin_type", fin_type, (*FIN_TYPES, FLAT_TUBE))
        _require("layout", layout, LAYOUTS)
        _require("tube_surface", tube_surface, TUBE_SURFACES)
        for role in by_role:
            _require("role", role, ROLES)
        given = {role: choice for role, choice in by_role.items() if choice is not None}
        chosen = {**_defaults(fin_type, tube_surface), **given}
        entries = tuple(
            _resolve(role, chosen[role], fin_type if role in _AIR_ROLES else tube_surface)
            for role in ROLES
        )
        return cls(entries, has_glide)

    def __reduce__(self) -> tuple[Any, ...]:
        """Built-in correlations travel to another process by name."""
        chosen = tuple(entry.name if entry.built_in else entry for entry in self.entries)
        return _rebuild, (chosen, self.has_glide)

    def __getitem__(self, role: str) -> Correlation:
        return self.entries[ROLES.index(role)]

    def __repr__(self) -> str:
        return f"Correlations({self.names()}, has_glide={self.has_glide})"

    def names(self) -> dict[str, str]:
        wet = {f"wet_{role}": fit.name for role in ROLES if (fit := self[role].wet)}
        return {role: self[role].name for role in ROLES} | wet

    def ranges(self, role: str, state: Any, wet: bool = False) -> list[Range]:
        """What a role's correlation was fitted over, beside the values of a state.

        The Lewis factor also takes a plain ``AirFlow``; the bend's state is a ``BendFlow``.
        With ``wet``, they are those of its fit for wet fins, if it has one.
        """
        entry = self[role].wet if wet else self[role]
        if entry is None:
            return []
        if role == "lewis_factor" and isinstance(state, AirFlow):
            unused = dict.fromkeys(
                ("dry_bulb", "humidity_ratio", "surface_temperature", "pressure")
            )
            state = WetSurface(flow=state, **unused)
        found = ranges_at(entry.name, entry.limits, state)
        if role in ("air_heat_transfer", "air_friction") and entry.built_in:
            geometry = state.geometry
            if geometry.has_fins and geometry.layout == "inline" and geometry.fin_type != FLAT_TUBE:
                label = "inline rows (estimated from staggered tubes)"
                found.append((entry.name, label, "", geometry.rows, 1, 1))
        return found

    def departures(self, role: str, state: Any) -> list[Check]:
        """The warnings that a role's value, within its range, is not the one its source prints."""
        fit = self[role].function
        return fit.departures(self[role].name, state) if isinstance(fit, FinFit) else []

    def _partly_wet(self, role: str, flow: AirFlow, wet_fraction: Expr) -> Expr:
        entry = self[role]
        dry = entry.function(flow)
        return dry + wet_fraction * (entry.wet.function(flow) - dry) if entry.wet else dry

    def air_coefficient(self, flow: AirFlow, wet_fraction: Expr = 0.0) -> Expr:
        """The sensible coefficient on the outside area, before fin efficiency, in W/m²K."""
        colburn = self._partly_wet("air_heat_transfer", flow, wet_fraction)
        return colburn * flow.flux_magnitude * flow.specific_heat * flow.prandtl ** (-2 / 3)

    def air_pressure_drop(self, flow: AirFlow, wet_fraction: Expr = 0.0) -> Expr:
        """Across one row, in Pa."""
        entry, g = self["air_friction"], flow.geometry
        head = flow.mass_flux * flow.flux_magnitude / (2 * flow.density)
        factor = self._partly_wet("air_friction", flow, wet_fraction)
        drop = factor * (g.outside_area / g.min_flow_area) * head
        if entry.complete or entry.wet:
            return drop
        # Condensate adds about 70 % between close fins, and drains from wide ones.
        return drop * (1 + wet_fraction * 0.7 / (1 + (g.fin_gap / 6e-3) ** 3))

    def surface_efficiency(self, geometry: FinGeometry, coefficient: Expr) -> Expr:
        """Of fins and tube together. For a wet surface, pass the coefficient scaled for it."""
        if not geometry.has_fins:
            return 1.0
        fin = self["fin_efficiency"].function(FinLoad(geometry=geometry, coefficient=coefficient))
        return 1 - geometry.fin_share * (1 - fin)

    def lewis(
        self,
        flow: AirFlow,
        dry_bulb: Expr,
        humidity_ratio: Expr,
        surface_temperature: Expr,
        pressure: Expr,
    ) -> Expr:
        """The Lewis factor, h / (h_m cp)."""
        state = WetSurface(
            flow=flow,
            dry_bulb=dry_bulb,
            humidity_ratio=humidity_ratio,
            surface_temperature=surface_temperature,
            pressure=pressure,
        )
        return self["lewis_factor"].function(state)

    def _lacks_microfins(self, role: str, flow: SinglePhaseFlow | TwoPhaseFlow) -> bool:
        return flow.bore.surface == "microfin" and not self[role].complete

    def single_phase_coefficient(self, flow: SinglePhaseFlow) -> Expr:
        """In W/m²K on the plain area of the root diameter, as are the two-phase coefficients."""
        coefficient = self["single_phase_heat_transfer"].function(flow)
        if self._lacks_microfins("single_phase_heat_transfer", flow):
            return coefficient * single_phase.microfin_gain(flow)
        return coefficient

    def _darcy_factor(self, flow: SinglePhaseFlow) -> Expr:
        factor = self["single_phase_friction"].function(flow)
        if self._lacks_microfins("single_phase_friction", flow):
            return factor * single_phase.churchill(flow) / single_phase.churchill_factor(flow, 0.0)
        return factor

    def single_phase_gradient(self, flow: SinglePhaseFlow) -> Expr:
        """The frictional fall of pressure, in Pa/m."""
        return two_phase_friction.gradient(flow, self._darcy_factor(flow))

    def boiling_coefficient(self, flow: TwoPhaseFlow) -> Expr:
        """With glide and microfins. It falls to the saturated vapour's value as the wall dries."""
        entry = self["boiling"]
        fitted = flow.on_plain_area if entry.built_in else flow
        if self.has_glide and entry.built_in:
            fitted = glide.thome_shakir(fitted, boiling.FLUX_EXPONENTS[entry.name])
        wetted = entry.function(fitted)
        if self._lacks_microfins("boiling", flow):
            wetted = wetted * boiling.microfin_boiling_gain(fitted)
        if self.has_glide:
            wetted = glide.silver_bell_ghaly(flow, wetted)
        laminar = flow.bore.laminar_nusselt * flow.all_liquid.conduction
        wetted = smooth_max(wetted, laminar, 0.5 * laminar)
        dry = self.single_phase_coefficient(flow.all_vapour)
        return blend(
            flow.quality, entry.dry_out(flow) if entry.dry_out else DRY_OUT, 1.0, wetted, dry
        )

    def condensing_coefficient(self, flow: TwoPhaseFlow) -> Expr:
        """With glide and microfins. It is the liquid's at quality 0, and a wet wall's at 1."""
        entry = self["condensation"]
        film = entry.function(flow.on_plain_area if entry.built_in else flow)
        if self._lacks_microfins("condensation", flow):
            film = film * flow.bore.area_enhancement
        if self.has_glide:
            film = glide.silver_bell_ghaly(flow, film)
        laminar = flow.bore.laminar_nusselt * flow.all_liquid.conduction
        film = smooth_max(film, laminar, 0.5 * laminar)
        liquid = self.single_phase_coefficient(flow.all_liquid)
        return blend(flow.quality, 0.0, _LAST_VAPOUR, liquid, film)

    def two_phase_gradient(self, flow: TwoPhaseFlow) -> Expr:
        """The frictional fall of pressure, in Pa/m."""
        entry = self["two_phase_friction"]
        gradient = entry.function(flow)
        if not entry.built_in or self["single_phase_friction"].function is single_phase.churchill:
            return gradient
        # The built-in ones end on Churchill's factor: move their ends to the chosen one.
        liquid, vapour = (
            self._darcy_factor(end) / single_phase.churchill(end)
            for end in (flow.all_liquid, flow.all_vapour)
        )
        return gradient * (liquid + flow.vapour_share * (vapour - liquid))

    def void_fraction(self, flow: TwoPhaseFlow) -> Expr:
        return self["void_fraction"].function(flow)

    def momentum_void(self, flow: TwoPhaseFlow) -> Expr:
        """Hughmark's is costly, and acceleration hardly depends on the choice."""
        chosen = self["void_fraction"].function
        return (void_fraction.steiner if chosen is void_fraction.hughmark else chosen)(flow)

    def bend_drop(self, flow: TwoPhaseFlow, radius: Expr) -> Expr:
        """The whole loss of a 180° return bend of a centre-line radius, in Pa."""
        return self["bend_pressure_drop"].function(BendFlow(flow=flow, radius=radius))

    def single_phase_bend_drop(self, flow: SinglePhaseFlow, radius: Expr) -> Expr:
        """The whole loss of a 180° return bend of a centre-line radius, in Pa."""
        return two_phase_friction.rennels_bend(flow, radius)

"""The capacity, the powers and the charge of a whole network, as expressions of its parts'."""

from collections.abc import Iterable, Sequence

from coilworks.errors import InputError
from coilworks.framework.component import Component
from coilworks.framework.expressions import Expression, Term
from coilworks.systems.wiring.duties import duties, partners
from coilworks.systems.wiring.ways import Way, Wiring

TOTALS = {"capacity": "W", "compressor_power": "W", "total_power": "W", "cop": "1", "charge": "kg"}


def total(terms: Iterable[Term], unit: str) -> Term:
    return Expression("+", *(tuple(terms) or (0.0,)), unit=unit)


def totals_of(wiring: Wiring, useful: Sequence[Component]) -> dict[str, Term]:
    """A network with no compressor has no ``compressor_power`` and no ``cop``."""
    powers = {each: power for each in wiring.elements if (power := _figure(each, "power", "W"))}
    compressors = [w.element for w in wiring.ways if wiring.role(w) == "compressor"]
    charges = refrigerant_charges(wiring)
    found = {
        "capacity": _capacity(wiring, useful),
        "total_power": total(powers.values(), "W"),
        "charge": total((each for terms in charges.values() for each in terms), "kg"),
    }
    if driven := [powers[each] for each in compressors if each in powers]:
        found["compressor_power"] = total(driven, "W")
        found["cop"] = found["capacity"] / found["compressor_power"]
    return found


def evaporators(wiring: Wiring) -> list[Way]:
    """Those that take heat from air or a liquid, and not from another refrigerant."""
    return [
        way
        for way, duty in duties(wiring).items()
        if duty == "evaporator" and not any(e.is_refrigerant for e in partners(wiring, way))
    ]


def _capacity(wiring: Wiring, useful: Sequence[Component]) -> Term:
    """Of the useful components, or else of the evaporators, or else all heat given or all taken."""
    for each in useful:
        if _figure(each, "heat_rate", "W") is None:
            raise InputError(
                f"{wiring.names.get(each, each)} has no heat_rate, so it cannot be useful; name "
                "coils or exchangers"
            )
    chosen = useful or list(dict.fromkeys(way.element for way in evaporators(wiring)))
    if heats := _heat_rates(chosen):
        return total(map(abs, heats), "W")
    heats = _heat_rates(
        e for e, ways in wiring.ways_of.items() if ways and partners(wiring, ways[0])
    )
    taken, given = (total((Expression("max", s * e, 0.0) for e in heats), "W") for s in (1, -1))
    return Expression("max", taken, given)


def _heat_rates(components: Iterable[Component]) -> list[Term]:
    return [heat for each in components if (heat := _figure(each, "heat_rate", "W"))]


def refrigerant_charges(wiring: Wiring) -> dict[str, list[Term]]:
    """By refrigerant. A liquid counts only in a network that has none."""
    ways = [w for w in wiring.ways if w.is_refrigerant] or [w for w in wiring.ways if w.fluid]
    found: dict[str, dict[object, Term]] = {}
    for way in ways:
        charge = _figure(way.element, f"{way.name}_charge", "kg") or _figure(
            way.element, "charge", "kg"
        )
        if way.fluid and charge and not any(charge.identity in each for each in found.values()):
            found.setdefault(way.fluid.name, {})[charge.identity] = charge
    return {name: list(terms.values()) for name, terms in found.items()}


def _figure(component: Component, name: str, unit: str) -> Term | None:
    """A component's quantity of this name and unit, summed if the component is an array."""
    found = getattr(component, name, None)
    if not isinstance(found, Term) or found.unit != unit:
        return None
    return found.sum() if found.shape else found

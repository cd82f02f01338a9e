"""The ports that a component offers to others, by name, and the ends of a chain of them."""

from collections.abc import Iterator, Sequence
from typing import Any

from coilworks.errors import StructureError
from coilworks.framework.layout import layout_of
from coilworks.framework.quantity import Port


def named_ports(component: Any) -> dict[str, Port]:
    """Each single port that is not used inside, under its plainest name, such as "air.inlet"."""
    members = {name: getattr(component, name) for name in layout_of(type(component)).ports}
    members |= {name: each for name, each in vars(component).items() if not name.startswith("_")}
    for name, each in list(members.items()):
        if isinstance(each, list) and each[1:] and _is_passage(each[0]):
            members |= {f"{name}[{number}]": one for number, one in enumerate(each)}
    ports = {name: each for name, each in members.items() if isinstance(each, Port)}
    candidates = [
        (f"{name}.{end}", getattr(each, end))
        for name, each in members.items()
        if _is_passage(each)
        for end in ("inlet", "outlet")
    ]
    candidates += [(name, each) for name, each in ports.items() if not each.shape]
    candidates += [
        (f"{name}[{number}]", each[number])
        for name, each in sorted(ports.items(), key=lambda pair: -len(pair[0]))
        if len(each.shape) == 1
        for number in range(each.shape[0])
    ]
    taken = {inner.identity for _, inner in component._forwarded if not inner.shape}
    taken |= component._linked
    own = {own.identity for own, _ in component._forwarded}
    found = {}
    for name, port in candidates:
        if port.identity not in taken or port.identity in own:
            taken.add(port.identity)
            own.discard(port.identity)
            found[name] = port
    return found


def _is_passage(item: Any) -> bool:
    ends = getattr(item, "inlet", None), getattr(item, "outlet", None)
    return all(isinstance(each, Port) and not each.shape for each in ends)


def links_along(chain: Sequence[Any]) -> Iterator[tuple[Port, Port]]:
    """Each outlet with the next inlet. Of a component's several streams, the one that fits."""
    places = [(n + side, not side) for n in range(len(chain) - 1) for side in (0, 1)]
    choices = [_ends(chain[number], is_outlet) for number, is_outlet in places]
    sure = {type(next(iter(each.values()))) for each in choices if len(_kinds(each)) == 1}
    ports: list[Port] = []
    for (number, is_outlet), named in zip(places, choices, strict=True):
        fitting = {name: port for name, port in named.items() if type(port) in sure} or named
        if len(fitting) != 1:
            end, names = "outlet" if is_outlet else "inlet", [stream_name(name) for name in fitting]
            remedy = f"Say which: .{' or .'.join(names)}." if names else "List them in flow order."
            raise StructureError(
                f"{described(chain[number])} has no single {end} to connect. {remedy}"
            )
        ports += fitting.values()
    for outlet, inlet in zip(ports[::2], ports[1::2], strict=True):
        if type(outlet) is not type(inlet) or outlet.shape != inlet.shape:
            raise StructureError(
                f"Cannot connect {described(outlet)} to {described(inlet)}. Both ports must be of "
                "one kind and shape: air connects to air, and fluid to fluid."
            )
        yield outlet, inlet


def _kinds(ports: dict[str, Port]) -> set[type]:
    return set(map(type, ports.values()))


def _ends(item: Any, is_outlet: bool) -> dict[str, Port]:
    """The ports by which a stream could leave an item of a chain, or enter it."""
    if isinstance(item, Port):
        if item.is_inlet != is_outlet:
            return {"": item}
        # In mid-chain, a tank's outlet is reached by the tank's inlet.
        owner: Any = item.owner
        while getattr(owner, "shape", ()) and owner._parent is not None:
            owner = owner._parent  # One of an array of branches.
        others = _ends(owner, is_outlet) if owner is not None else {}
        return {name: each for name, each in others.items() if type(each) is type(item)}
    port = getattr(item, "outlet" if is_outlet else "inlet", None)
    if isinstance(port, Port):
        return {"": port}
    ports = named_ports(item) if hasattr(item, "_forwarded") else {}
    return {name: each for name, each in ports.items() if each.is_inlet != is_outlet}


def stream_name(port: str) -> str:
    """A port's name without its end: "coil.air" for "coil.air.inlet"."""
    return port.removesuffix(".inlet").removesuffix(".outlet")


def described(item: Any) -> str:
    if not isinstance(item, Port):
        return repr(item)
    owner = item.owner
    while getattr(owner, "_parent", None) is not None:
        owner = owner._parent
    kind = type(item).__name__.removesuffix("Port").lower()
    shape = f" (shape {item.shape})" if item.shape else ""
    return f"the {kind} {'inlet' if item.is_inlet else 'outlet'} of {owner!r}{shape}"

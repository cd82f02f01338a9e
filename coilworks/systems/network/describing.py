"""From a model that was wired in Python to the tables of a network."""

import inspect
from collections.abc import Hashable
from typing import Any

import numpy as np

from coilworks.components.air.fan import Fan
from coilworks.components.coil.coil import Coil
from coilworks.components.coil.lumped_coil import LumpedCoil
from coilworks.components.piping.vessels import Charge
from coilworks.components.states import AirSource
from coilworks.errors import InputError
from coilworks.framework.component import Component, Formula
from coilworks.framework.declarations import Declaration
from coilworks.framework.expressions import FUNCTIONS, OPERATORS, Term
from coilworks.framework.layout import layout_of
from coilworks.framework.passages import named_ports, stream_name
from coilworks.framework.quantity import Port, Quantity
from coilworks.inputs.air import HUMIDITY
from coilworks.inputs.keys import tidy_key
from coilworks.properties.fluid import Fluid
from coilworks.systems.network import kinds
from coilworks.systems.network.component_table import ComponentTable, Linkable, Reference
from coilworks.systems.network.leftovers import Leftovers
from coilworks.systems.wired import WiredModel
from coilworks.systems.wiring.keys import keys_of, prefixed
from coilworks.systems.wiring.table_keys import design_inputs
from coilworks.systems.wiring.ways import kind_of, ports_of

_ANY = Declaration()
_ANY.name = "quantity"
_AIR_TO_START_FROM = {"dry_bulb": 293.15, "relative_humidity": 0.5}


class _NoKey(InputError):
    """Something that a case file has no word for."""


class Description:
    """``table`` is the raw table of a case that builds a model again.

    What no file can hold stays in it as objects, so that studies serve every model.
    """

    def __init__(self, model: WiredModel) -> None:
        if layout_of(type(model)).names or type(model).equations is not Component.equations:
            raise InputError(
                f"{type(model).__name__} is a Model with quantities or equations of its own, so it "
                "cannot be built again. Put them in a Component, and add that to the model."
            )
        self._model, wiring = model, model.wiring
        self._names = {e: name for e, name in wiring.names.items() if e not in wiring.implied}
        self._parts = {self._names[each]: each for each in model._parts if each in self._names}
        self._ports = {
            port.identity: f"{name}.{key}"
            for name, part in self._parts.items()
            for key, port in reversed(ports_of(part).items())
        }
        self._keys = self._key_texts()
        self._fix: dict[str, Any] = {}
        self._free: list[str] = []
        self._tables = {name: self._table_of(name, part) for name, part in self._parts.items()}
        own = {name for name, each in self._tables.items() if isinstance(each, kinds.OwnTable)}
        self._rest = Leftovers({n: part for n, part in self._parts.items() if n not in own})
        self._take_choices()
        self._take_equalities()
        self._take_sums()
        useful = [model.useful] if isinstance(model.useful, str | Component) else model.useful
        network = {
            "connect": self._chains(),
            "useful": [each if isinstance(each, str) else self._names[each] for each in useful],
            "free": self._free,
            "fix": self._fix,
            "python": self._rest if own or self._rest.obstacle else None,
        }
        self.table = {
            "components": self._tables,
            "network": {key: each for key, each in network.items() if each or key == "connect"},
        }

    def _key_texts(self) -> dict[Hashable, str]:
        """The plainest key of each term. One that a component was handed is not its own."""
        found = list(self._model.figures().items())
        for part, name in self._names.items():
            handed = {
                each.identity for each in part._arguments[1].values() if isinstance(each, Term)
            }
            terms = keys_of(part)
            for key, port in named_ports(part).items():
                terms |= prefixed(key, {n: getattr(port, n) for n in port.columns if n != "fluid"})
            terms = {key: e for key, e in terms.items() if not e.shape and e.identity not in handed}
            found += prefixed(tidy_key(name), terms).items()
        found.sort(key=lambda pair: -pair[0].count("."))
        return {each.identity: key for key, each in found} | self._model._spelt

    def text(self, term: Term) -> Reference:
        """The key of a quantity, or an expression written in keys."""

        def name_of(each: Term) -> str | None:
            if each.identity in self._keys:
                return self._keys[each.identity]
            if getattr(each, "operation", None) in (*OPERATORS, *FUNCTIONS) and not each.shape:
                return None
            raise _NoKey(f"{each!r} has no key")

        for formula in self._model._parts:
            if isinstance(formula, Formula) and formula.value.identity == term.identity:
                term = formula.term
        return Reference(name_of(term) or term.written(name_of))  # type: ignore[attr-defined]

    # The components.

    def _table_of(self, name: str, part: Component) -> ComponentTable:
        fix, free = dict(self._fix), list(self._free)
        try:
            if type(part) not in kinds.CLASSES or part.shape:
                what = "an array of components" if part.shape else f"a {type(part).__name__}"
                raise _NoKey(f"it is {what}, which a file has no kind for")
            return self._bundled(tidy_key(name), part)
        except InputError as error:
            self._fix, self._free = fix, free
            self._fix |= self._givens(part)
            return kinds.OwnTable(component=part, obstacle=f"{error}. Keep this model in Python.")

    def _givens(self, part: Component) -> dict[str, float]:
        """The values that a component gives, so that a study can change them by their keys."""
        topology = self._model.flattened().topology
        found: dict[int, tuple[str, float]] = {}
        for each in (inner for inner in part._walk() if inner in self._names):
            terms = design_inputs(each) if isinstance(each, Coil) else keys_of(each)
            for key, term in prefixed(tidy_key(self._names[each]), terms).items():
                if isinstance(term, Quantity) and self._keys.get(term.identity) == key:
                    node = int(topology.nodes(term))
                    if term.declaration.shown and self._is_given_by(part, node):
                        found.setdefault(node, (key.lower(), float(topology.given[node])))
        return dict(found.values())

    def _is_given_by(self, part: Component, node: int) -> bool:
        nodes_of = self._model.flattened().topology.nodes_of
        return any(
            not np.isnan(each._given[nodes_of[each] == node]).all()
            for each in part._walk()
            if each in nodes_of
        )

    def _bundled(self, name: str, part: Any) -> ComponentTable:
        kind, given = kinds.table_of(type(part)), _keywords(part)
        if isinstance(part, Coil | LumpedCoil):
            return self._coil(part, given)
        if isinstance(part, Fan):
            drops = [self.text(each).rpartition(".") for each in part._resistances]
            if any(last != "air_pressure_drop" for _, _, last in drops):
                raise _NoKey("it overcomes something that is not the drop of a coil or a duct")
            given = {k: e for k, e in part.design._given().items() if k not in kinds.NOT_OF_A_FAN}
            given |= {"overcomes": [head for head, _, _ in drops]}
            given |= {"find_speed": True} if part.finds_speed else {}
        elif isinstance(part, Charge):
            holders = [self._names.get(each) for each in given.pop("holders")]
            given["holders"] = holders
        elif issubclass(kind, kinds.GaugeTable):
            given = self._gauge(part, given)
        elif type(part) is AirSource:
            given = self._air(name, given)
        given = {key: self._value(each) for key, each in given.items()}
        return kind.from_table({"kind": kind.model_fields["kind"].default} | given)

    def _value(self, given: Any) -> Any:
        if isinstance(given, Term):
            return self.text(given)
        return given.full_name if isinstance(given, Fluid) else given

    def _coil(self, coil: Any, given: dict[str, Any]) -> ComponentTable:
        if given.pop("segment", None) is not None:
            raise _NoKey("it has segments of your own")
        design = given.pop("design")
        own = {key: given.pop(key) for key in list(given) if key in kinds.CoilOptions.model_fields}
        checked = kinds.CoilOptions.from_table(own)._given()
        kind = "coil" if design.model.method == "lumped" else kind_of(type(coil))
        table = kinds.CoilTable.variant_for(design).holding(design, **checked | {"kind": kind})
        if type(coil) is Coil and table.is_lumped:
            table = table.with_values({"model.method": None})
        topology = self._model.flattened().topology
        for key, value in given.items():
            if isinstance(value, Term):
                raise _NoKey(f"its {key} is shared with another component")
            quantity = getattr(coil, key)
            self._fix[self.text(quantity)] = float(topology.given[topology.nodes(quantity)])
        return table

    def _gauge(self, gauge: Component, given: dict[str, Any]) -> dict[str, Any]:
        shared = {key: each for key, each in given.items() if isinstance(each, Quantity)}
        for name, part in self._parts.items():
            for key, port in named_ports(part).items():
                own = {each: getattr(port, each).identity for each in port.columns}
                if shared and all(own.get(k) == each.identity for k, each in shared.items()):
                    return {k: e for k, e in given.items() if k not in shared} | {
                        "at": f"{name}.{key}"
                    }
        raise _NoKey("it is not at a port that has a name")

    def _air(self, name: str, given: dict[str, Any]) -> dict[str, Any]:
        """An [air] table is a whole state, so what a source leaves open is filled in and freed."""
        if "enthalpy" in given or any(isinstance(each, Term) for each in given.values()):
            raise _NoKey("an [air] table takes numbers for a dry bulb and a humidity")
        for key, value in _AIR_TO_START_FROM.items():
            if key not in given and not (key != "dry_bulb" and HUMIDITY.given(given)):
                given[key] = value
                self._free.append(f"{name}.{key}")
        return given

    # What the model itself says.

    def _leave(self, what: str) -> None:
        self._rest.obstacle = self._rest.obstacle or what
        self._rest.formulas = [each for each in self._model._parts if isinstance(each, Formula)]

    def _owner(self, slots: Any) -> str:
        topology = self._model.flattened().topology
        return topology.name(int(topology.nodes(np.ravel(slots))[0]))

    def _take_choices(self) -> None:
        topology = self._model.flattened().topology
        inputs = {
            self._keys.get(term.identity): (name, key)
            for name, table in self._tables.items()
            for key, term in table.inputs(self._parts[name]).items()
        }
        changes: dict[str, dict[str, float]] = {}
        for identity, choice in self._model._choices.items():
            try:
                key = str(self.text(choice.quantity))
            except _NoKey:
                self._rest.choices[identity] = choice
                self._leave(f"The condition on {self._owner(choice.quantity.slots)}")
                continue
            node = topology.nodes(choice.quantity)
            is_input = bool(not np.isnan(topology.given[node]) or topology.is_parameter[node])
            is_started = key in self._free
            self._free = [each for each in self._free if each != key]
            self._free += [key] * (not choice.is_fixed and (is_input or is_started))
            if choice.value is not None and (choice.is_fixed or is_input):
                self._fix[key] = float(choice.value)
        for key in [key for key in self._fix if key in inputs]:
            name, inner = inputs[key]
            changes.setdefault(name, {})[inner] = self._fix.pop(key)
        for name, values in changes.items():
            self._tables[name] = self._tables[name].with_values(values)

    def _take_equalities(self) -> None:
        for pair in self._model._equalities:
            try:
                one, other = (self.text(Quantity(e.squeeze(), _ANY)) for e in pair)
                if self._refers(one, other):
                    continue
                one, other = (other, one) if one in self._fix else (one, other)
                if one in self._fix:
                    raise _NoKey
                self._fix[str(one)] = other
            except _NoKey:
                self._rest.equalities.append(pair)
                self._leave(f"The equation on {self._owner(pair[0])}")

    def _refers(self, key: str, other: Reference) -> bool:
        """Put a reference in the table of a component that gives this quantity no value."""
        head, _, field = key.partition(".")
        for name, table in self._tables.items():
            if tidy_key(name) == head and field in type(table).model_fields:
                part = self._parts[name]
                column = layout_of(type(part)).columns.get(field)
                is_open = column is not None and np.isnan(part._given[column])
                if is_open and isinstance(table.marker_of(field), Linkable):
                    self._tables[name] = table.with_values({field: other})
                    return True
        return False

    def _take_sums(self) -> None:
        self._rest.sums, self._rest.media = list(self._model._sums), list(self._model._media)
        for slots in [e.totals for e in self._rest.sums] + [e for e, _ in self._rest.media]:
            self._leave(f"What the model says of {self._owner(slots)}")

    def _chains(self) -> list[str]:
        chains: list[list[str]] = []
        for outlet, inlet in self._model._links.values():
            if not {outlet.identity, inlet.identity} <= self._ports.keys():
                self._rest.links.append((outlet, inlet))
                self._leave(f"The connection to {self._owner(inlet.slots)}")
                continue
            source, target = (self._item(each) for each in (outlet, inlet))
            if chains and chains[-1][-1] == source:
                chains[-1].append(target)
            else:
                chains.append([source, target])
        return [" -> ".join(each) for each in chains]

    def _item(self, port: Port) -> str:
        """A bare name stands for a component's only port of that kind."""
        return stream_name(self._ports[port.identity])


def _keywords(part: Component) -> dict[str, Any]:
    """What a component was made with, by keyword."""
    arguments, keywords = part._arguments
    signature = inspect.signature(type(part).__init__)
    found = dict(signature.bind(part, *arguments, **keywords).arguments)
    for name, each in signature.parameters.items():
        if each.kind is each.VAR_KEYWORD:
            found |= found.pop(name, {})
    return {k: e for k, e in found.items() if k not in ("self", "name", "shape") and e is not None}

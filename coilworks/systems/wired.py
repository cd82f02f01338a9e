"""A model that knows itself as a network: its keys, its totals and how to start it."""

import difflib
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from coilworks.errors import InputError, NotConvergedError
from coilworks.framework.component import Component
from coilworks.framework.expressions import Term
from coilworks.framework.graph import Flattened, Specification
from coilworks.framework.quantity import Quantity
from coilworks.framework.topology import Topology
from coilworks.framework.values import Values
from coilworks.inputs.base import tidy_key
from coilworks.inputs.problems import listed
from coilworks.solvers.isws import Attempt
from coilworks.solvers.model import SolvableModel
from coilworks.solvers.search import Search
from coilworks.systems.results.records import json_key
from coilworks.systems.start.cold import solve_cold
from coilworks.systems.start.network import NetworkStart
from coilworks.systems.wiring.conventions import Conventions, needs_conventions, resist_parallel_air
from coilworks.systems.wiring.keys import is_arithmetic, keys_of, member, parsed, prefixed
from coilworks.systems.wiring.totals import TOTALS, evaporators, totals_of
from coilworks.systems.wiring.ways import Wiring, component_names
from coilworks.units import quoted


class _Study:
    """What is worked out once for each flattened model, and only when it is needed."""

    def __init__(self, model: Flattened) -> None:
        self.model = model
        self.is_plain = not needs_conventions(model.topology.components)
        self.totals: dict[tuple[Component, ...], dict[str, Term]] = {}

    @cached_property
    def wiring(self) -> Wiring:
        return Wiring(self.model.topology)

    @cached_property
    def conventions(self) -> Conventions:
        return Conventions(self.wiring, self.model)

    @cached_property
    def start(self) -> NetworkStart:
        return NetworkStart(self.model, self.wiring, self.conventions)

    @cached_property
    def evaporators(self) -> list[Any]:
        return evaporators(self.wiring) if not self.is_plain and self.wiring.has_loop else []


class WiredModel(SolvableModel):
    """``useful`` lists the components whose heat counts as capacity; by default, the evaporators."""

    def __init__(self, *components: Component) -> None:
        super().__init__(*components)
        self.useful: Sequence[Component | str] = ()
        self._study: _Study | None = None

    def flattened(self) -> Flattened:
        flattened = super().flattened()
        if self._study is None or self._study.model is not flattened:
            self._study = _Study(flattened)
            if not self._study.is_plain and resist_parallel_air(self._study.wiring):
                self._flattened = None
                self._study = _Study(flattened := super().flattened())
        return flattened

    @property
    def wiring(self) -> Wiring:
        return self._studied().wiring

    def specification(self) -> Specification:
        given, study = super().specification(), self._studied()
        return given if study.is_plain else study.conventions.completed(given)

    def quantity(self, key: str) -> Term:
        """The quantity for a key, such as "evaporator.heat_rate" or "cop", or for an expression.

        A key may end in its unit, as in JSON. An expression joins keys with + - * / and **.
        """
        if is_arithmetic(key):
            term: Term = parsed(key, self.quantity)
            return term
        if found := self._lookup(name := tidy_key(key)):
            return found
        known = self._known_keys()
        plain = name.removeprefix("components.")
        spelt = {json_key(each, term.unit).lower(): term for each, term in known.items()}
        if found := spelt.get(plain) or (plain != name and self._lookup(plain)):
            return found
        nearest = difflib.get_close_matches(name[:200], known, n=3, cutoff=0.6)
        heads = dict.fromkeys(each.partition(".")[0] for each in known)
        raise InputError(
            f"{quoted(key)} is not a continuous quantity of this case. "
            + (
                f"Did you mean {' or '.join(nearest)}?"
                if nearest
                else f"Begin with {listed(heads, 'or')}."
            )
        )

    def term(self, item: Any) -> Term:
        return self.quantity(item) if isinstance(item, str) else super().term(item)

    def component(self, name: str) -> Component:
        """The component of this name."""
        found = self._components()
        if tidy_key(name) not in found:
            raise InputError(f"{quoted(name)} is not a component; choose {listed(found, 'or')}")
        return found[tidy_key(name)]

    def totals(self) -> dict[str, Term]:
        """The capacity, the powers, the COP and the charge."""
        study = self._studied()
        useful = tuple(self.component(e) if isinstance(e, str) else e for e in self.useful)
        if useful not in study.totals:
            study.totals[useful] = totals_of(study.wiring, useful)
        return study.totals[useful]

    def objections(self, values: Values) -> Iterable[str]:
        ways = self._study.evaporators if self._study else []
        gains = [
            values[end.port.mass_flow]
            * (values[end.port.enthalpy] - values[way.inlets[0].port.enthalpy])
            for way in ways
            for end in way.outlets
        ]
        if sum(gains) < -1e-6:
            yield (
                "The evaporator takes up no heat, because the refrigerant reaches it too warm or as "
                "a vapour. Raise the high-side pressure or the charge."
            )

    def key_of(self, topology: Topology, node: int) -> str | None:
        for identity, quantity in self._formulas.items():
            if topology.nodes(quantity).flat[0] == node:
                named = (key for key, each in self.totals().items() if each.identity == identity)
                return next(named, quantity.declaration.name)
        return None

    def _studied(self) -> _Study:
        self.flattened()
        assert self._study is not None
        return self._study

    def _components(self) -> dict[str, Component]:
        return {tidy_key(name): each for each, name in component_names(self).items()}

    def _lookup(self, key: str) -> Term | None:
        if key in TOTALS:
            return self.totals().get(key)
        components = self._components()
        for cut in (place for place in range(len(key))[::-1] if key[place] == "."):
            if key[:cut] in components:
                return member(components[key[:cut]], key[cut + 1 :], self._medium)
        return None

    def _known_keys(self) -> dict[str, Term]:
        found = dict(self.totals())
        for each, name in self.wiring.names.items():
            if each not in self.wiring.implied:
                found |= prefixed(tidy_key(name), keys_of(each))
        return {key: each for key, each in found.items() if not each.shape}

    def _medium(self, quantity: Quantity) -> Any:
        topology = self.flattened().topology
        return topology.media[int(topology.nodes(quantity))]

    def _solve_cold(self, search: Search) -> Attempt:
        """A loop needs the small copy. An open network takes to it if its own guesses fail."""
        study = self._studied()
        if not study.is_plain and study.wiring.has_loop:
            return solve_cold(study.start, search)
        try:
            return search.cold()
        except NotConvergedError as failure:
            if not any(way.fluid for way in study.wiring.ways) or not study.start.copy.stand_ins:
                raise
            try:
                return solve_cold(study.start, search)
            except NotConvergedError:
                raise failure from None

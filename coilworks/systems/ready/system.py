"""A ready layout: its case, and its network under the layout's own keys."""

import copy
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, cast

from coilworks.components.coil.coil import Coil
from coilworks.components.machines.compressor_base import CompressorBase
from coilworks.framework.expressions import Term
from coilworks.framework.quantity import Quantity
from coilworks.inputs.problems import listed
from coilworks.solvers.solution import Solution
from coilworks.systems.assembly import Assembly
from coilworks.systems.frost.result import FrostPoint
from coilworks.systems.model import Network, NetworkCase
from coilworks.systems.network.reading import read_network
from coilworks.systems.ready.checks import check_system, refrigerant_of
from coilworks.systems.ready.expansion import IN_THE_NETWORK, Expansion
from coilworks.systems.ready.keys import air_paths, system_outputs, table_inputs
from coilworks.systems.ready.result import (
    SystemFrostPoint,
    SystemFrostResult,
    SystemResult,
    read_system,
)
from coilworks.systems.ready.tables import FEED, HIGH_SIDE, SystemTables, usual_key
from coilworks.systems.results.result import solved
from coilworks.systems.wiring.totals import TOTALS, total

_RIVALS = [HIGH_SIDE, FEED, ("second_valve.superheat", "second_valve.opening")]
_TOTALS = (
    TOTALS
    | {f"{each}_capacity": "W" for each in ("cooling", "heating", "sensible", "latent", "net")}
    | {"fan_power": "W", "sensible_heat_ratio": "1", "net_cop": "1"}
)


class SystemCase(SystemTables):
    """A DX unit, a heat pump or a pumped loop at one operating point: shorthand for a network.

    Coils are named for what they do at this point: in heating, ``evaporator`` is the outdoor coil.
    """

    @property
    def assembly_type(self) -> "type[System]":
        return System

    def network(self) -> NetworkCase:
        """The same system as components and connections, to edit or to save."""
        return NetworkCase.from_table(Expansion(self).table)

    def assemble(self) -> "System":
        return System(self)

    def rate(self, *, warn: bool = True, progress: bool = False) -> SystemResult:
        return cast(SystemResult, super().rate(warn=warn, progress=progress))


class System(Network[SystemCase, SystemResult]):
    """The model of a SystemCase. Each component is also an attribute, by the name of its table.

    ``air_paths`` holds the source and the fan of each coil, and ``fluid`` is the refrigerant.
    """

    compressor: CompressorBase
    evaporator: Coil
    condenser: Coil
    rule = (
        f"A cycle takes one condition for its high side ({listed(HIGH_SIDE[:3], 'or')}), one for "
        "each valve (valve.superheat or valve.opening), and one more for each freed input."
    )

    def __init__(self, case: SystemCase) -> None:
        check_system(case)
        super().__init__(case, case.network())
        vars(self).update(self.parts)
        self.fluid = refrigerant_of(case)
        self.air_paths = air_paths(case, self.parts)

    @property
    def totals(self) -> SimpleNamespace:
        """The capacities, the powers, the COP and the charge. One that the unit lacks is nought."""
        found = {key: self._outputs.get(key) or total((), unit) for key, unit in _TOTALS.items()}
        return SimpleNamespace(**found)

    def check_case(self, case: SystemCase) -> None:
        check_system(case)

    def inputs(self) -> dict[str, Quantity]:
        own_keys = {key: name for name, key in IN_THE_NETWORK.items()}
        held = [own_keys.get(key, key) for key in self.tables.network.fix]
        conditions = {key: self._slotted(self._outputs[key]) for key in held}
        return table_inputs(self.case, self.parts, self.air_paths) | conditions

    def outputs(self) -> Mapping[str, Term]:
        return system_outputs(self.case, self.parts, self.air_paths, self.figures())

    def case_at(self, solution: Solution) -> SystemCase:
        """Where ``fix`` closed the cycle another way, the case takes that condition instead."""
        inputs, outputs, stated = self._inputs, self._outputs, copy.copy(self)
        for rivals in _RIVALS:
            for key in (each for each in rivals if each in outputs and each not in inputs):
                quantity = outputs[key]
                if self.is_changed(quantity) and self.is_fixed(quantity):
                    stated.case = stated.case.with_values({key: solution[quantity]})
                    stated._inputs = {k: q for k, q in stated._inputs.items() if k not in rivals}
        return Assembly.case_at(stated, solution)

    def read(self, solution: Solution, case: SystemCase) -> SystemResult:
        network = read_network(self, solution)
        own = read_system(network, self._outputs, self.air_paths, solution)
        return SystemResult(**network | own, mode=case.mode, **solved(solution, case))

    def frost_point(self, solution: Solution, **coil: Any) -> FrostPoint:
        known, names = self._outputs, SystemFrostPoint.__annotations__
        whole: dict[str, Any] = {n: solution[known[n]] if n in known else None for n in names}
        return SystemFrostPoint(**coil | whole)

    def frost_result(self, last: SystemResult, **outcome: Any) -> SystemFrostResult:
        found = self._with_frost(last)
        coils = {name: found["components"][name] for name in self.air_paths}
        return SystemFrostResult(**found | coils, **outcome)

    def _lookup(self, key: str) -> Term | None:
        if "air_paths" not in vars(self):  # The network is still being built, by its own keys.
            return super()._lookup(key)
        usual = usual_key(key)
        return self._outputs.get(usual) or self._inputs.get(usual) or super()._lookup(key)

    def _known_keys(self) -> dict[str, Term]:
        return {**self._inputs, **self._outputs}

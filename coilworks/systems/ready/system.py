"""What every system's assembly shares: making parts from the case, and answering to its keys."""

import copy
from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

import networkx as nx

from coilworks.components.air.room import Room
from coilworks.components.coil.coil import Coil
from coilworks.components.coil.lumped_coil import coil_for
from coilworks.components.exchangers.suction_line import SuctionLineExchanger
from coilworks.components.machines.compressor import Compressor, MapCompressor
from coilworks.components.machines.compressor_base import CompressorBase
from coilworks.components.machines.pump import Pump
from coilworks.components.piping.line import Line
from coilworks.components.piping.valves import (
    ElectronicValve,
    FixedOrifice,
    ThermostaticValve,
    Valve,
)
from coilworks.components.piping.vessels import Receiver, Separator
from coilworks.errors import InputError
from coilworks.framework.component import Part
from coilworks.framework.quantity import Quantity
from coilworks.framework.values import Start
from coilworks.inputs.air import FLOW, HUMIDITY
from coilworks.inputs.base import numbers_in
from coilworks.inputs.coil import CoilDesign
from coilworks.solvers.solution import Solution
from coilworks.systems.assembly import Assembly
from coilworks.systems.keys import coil_outputs, design_inputs, prefixed
from coilworks.systems.ready.case import HIGH_SIDE, SystemCase, usual_key
from coilworks.systems.ready.result import SystemResult, read_system
from coilworks.systems.results.coil import read_coil
from coilworks.systems.rig.air_path import AirPath
from coilworks.systems.system_checks import check_system, refrigerant_of, solve_explained
from coilworks.systems.system_keys import loop_outlets, system_outputs, totals_of

_VALVE_CONDITIONS = [(f"{name}.superheat", f"{name}.opening") for name in ("valve", "second_valve")]
_OPTIONAL_PARTS = {
    **dict.fromkeys(("discharge_line", "liquid_line", "suction_line"), Line),
    "receiver": Receiver,
    "suction_exchanger": SuctionLineExchanger,
}


class System(Assembly[SystemCase, SystemResult]):
    """The model of a SystemCase. A subclass writes ``wire``, from the ``add_...`` methods.

    ``parts`` holds the components, and ``air_paths`` the source and fan of each coil, by the names
    of their tables. ``totals`` has the capacities, the powers, the COP and the charge.
    """

    compressor: CompressorBase
    evaporator: Coil
    condenser: Coil

    def __init__(self, case: SystemCase) -> None:
        super().__init__(case)
        self.check_case(case)
        self.fluid = refrigerant_of(case)
        self.parts: dict[str, Any] = {}
        self.air_paths: dict[str, AirPath] = {}
        self._keys: dict[str, Quantity] = {}
        self._sought: list[Quantity] = []
        self.wire()
        self.totals = totals_of(self)
        if "condenser" in self.parts:
            self._close_high_side()
        if case.room is not None:
            self._add_room("condenser" if case.mode == "heating" else "evaporator")

    @abstractmethod
    def wire(self) -> None:
        """Add the parts, and connect the refrigerant's loop."""

    def make_coil(self, design: CoilDesign, **options: Any) -> Coil:
        """A system with another kind of coil overrides this. ``options["name"]`` says which."""
        return coil_for(design, **options)

    def add_coil(self, name: str) -> Coil:
        """The coil of a table, with its air and its fan connected."""
        table = self.case.exchangers()[name]
        coil = self.make_coil(
            table.coil,
            name=name,
            profile=table.air.profile,
            face_velocity=table.air.face_velocity,
            reverse=self.case.mode == "heating" if table.reverse is None else table.reverse,
        )
        self._keep(name, coil, ())
        path = self.air_paths[name] = AirPath(self, table.air, [coil], table.fan, name)
        self._keys |= prefixed(name, path.inputs() | prefixed("coil", self.coil_inputs(coil)))
        return coil

    def coil_inputs(self, coil: Coil) -> dict[str, Quantity]:
        """The continuous keys of a coil's table."""
        return design_inputs(coil)

    def coil_outputs(self, coil: Coil) -> dict[str, Quantity]:
        """The keys of a coil's result."""
        return coil_outputs(coil)

    def read_coil(self, coil: Coil, solution: Solution) -> dict[str, Any]:
        """The fields of a coil's result."""
        return read_coil(coil, solution)

    def add_compressor(self) -> CompressorBase:
        table = self.case.compressor
        assert table is not None
        values: dict[str, Any] = table.values()
        if table.map is None:
            return self._keep("compressor", Compressor(self.fluid, **values), values)
        keys = [*values, *["speed"] * (table.map.rated_speed is not None)]
        return self._keep("compressor", MapCompressor(table.map, self.fluid, **values), keys)

    def add_valve(self, name: str, evaporator: Coil) -> Valve:
        """The valve of a table, closed by its opening or by the superheat of its evaporator."""
        table = getattr(self.case, name)
        values: dict[str, Any] = table.values()
        superheat = values.pop("superheat", None)
        valve: Valve
        if table.static_superheat is not None:
            valve = ThermostaticValve(superheat=evaporator.superheat, **values)
        else:
            valve = (FixedOrifice if table.type == "orifice" else ElectronicValve)(**values)
        self._keep(name, valve, values)
        if superheat is not None:
            self._hold(f"{name}.superheat", evaporator.superheat, superheat)
        return valve

    def add_separator_and_pump(self) -> tuple[Separator, Pump]:
        assert self.case.separator and self.case.pump
        vessel, values = numbers_in(self.case.separator), numbers_in(self.case.pump)
        separator = self._keep("separator", Separator(self.fluid, **vessel), vessel)
        ratio = values.pop("circulation_ratio", None)
        pump = self._keep("pump", Pump(**values), values)
        if ratio is not None:
            self._hold("pump.circulation_ratio", separator.circulation_ratio, ratio)
        return separator, pump

    def optional(self, *names: str) -> list[Any]:
        """Those of some lines and vessels that the case has. A dot picks a passage."""
        found = []
        for name, _, passage in (each.partition(".") for each in names):
            if (table := getattr(self.case, name)) is not None:
                if name not in self.parts:
                    values = numbers_in(table)
                    values.pop("level", None)
                    self._keep(name, _OPTIONAL_PARTS[name](**values), values)
                found.append(getattr(self.parts[name], passage) if passage else self.parts[name])
        return found

    def _keep(self, name: str, part: Part, keys: Iterable[str]) -> Part:
        self.parts[name] = self.add(part, name)
        self._keys |= {f"{name}.{key}": getattr(part, key) for key in keys}
        return part

    def _hold(self, key: str, quantity: Quantity, value: float) -> None:
        self._keys[key] = quantity
        self.fix(quantity, value)

    def _close_high_side(self) -> None:
        outputs = self.outputs()
        for key, value in (self.case.high_side() or {"receiver.level": 0.5}).items():
            self._hold(key, outputs[key], value)

    def _add_room(self, indoor: str) -> None:
        """The room takes the supply air, and is in the state of the air that enters the coil."""
        table, path = self.case.room, self.air_paths[indoor]
        assert table is not None
        loads = numbers_in(table)
        room = self._keep("room", Room(pressure=None, **loads), loads)
        self.connect(path.duct if path.fan else self.parts[indoor].air, room)
        self.equate(room.dry_bulb, path.source.dry_bulb)
        self.equate(room.humidity_ratio, path.source.humidity_ratio)
        given = path.inputs()
        if table.find == "speeds":
            sensible = self.compressor.speed
            keys = ["fan.speed", "fan.speed_ratio", *(f"air.{key}" for (key,) in FLOW.options)]
        else:
            sensible, keys = path.source.dry_bulb, [f"air.{key}" for (key,) in HUMIDITY.options]
        latent = next(given[key] for key in keys if key in given)
        self._sought = [sensible, room.latent_load if table.latent_load is None else latent]
        for quantity in self._sought:
            self.free(quantity)

    def check_case(self, case: SystemCase) -> None:
        check_system(case)

    def inputs(self) -> dict[str, Quantity]:
        return dict(self._keys)

    def outputs(self) -> dict[str, Quantity]:
        return system_outputs(self)

    @cached_property
    def outlets(self) -> list[tuple[str, Any, list[str]]]:
        return loop_outlets(self)

    def quantity(self, key: str) -> Quantity:
        return super().quantity(usual_key(key))

    def is_fixed(self, quantity: Quantity) -> bool:
        """Whether a quantity is given, by the case or by ``fix``."""
        return bool(self.specification().fixed[self.flattened().topology.nodes(quantity)])

    def update(self, case: SystemCase) -> bool:
        """What a room's loads decide stays free: its new value is only a start."""
        sought = [each for each in self._sought if not self.is_fixed(each)]
        if not super().update(case):
            return False
        for quantity in sought:
            self.free(quantity)
        return True

    def case_at(self, solution: Solution) -> SystemCase:
        """Where ``fix`` closed the cycle another way, the case takes that condition instead."""
        inputs, outputs, stated = self._inputs, self._outputs, copy.copy(self)
        for rivals in (HIGH_SIDE, *_VALVE_CONDITIONS):
            for key in (outputs.keys() - inputs.keys()) & set(rivals):
                quantity = outputs[key]
                if self.is_changed(quantity) and self.is_fixed(quantity):
                    stated.case = stated.case.with_values({key: solution[quantity]})
                    stated._inputs = {k: q for k, q in stated._inputs.items() if k not in rivals}
        return Assembly.case_at(stated, solution)

    def solve(
        self, start: Solution | None = None, *, warn: bool = True, method: str | None = None
    ) -> Solution:
        if (method := method or self.default_method) != "isws":
            raise InputError(
                f"method = {method!r} cannot solve a system: marching has no start in a closed "
                'loop. Use "isws", the default.'
            )
        return solve_explained(self, partial(super().solve, method=method), start, warn)

    def read(self, solution: Solution, case: SystemCase) -> SystemResult:
        return read_system(self, solution, case)

    def guess(self, start: Start) -> None:
        """The air first, then the loop from its compressor or vessel on."""
        for path in self.air_paths.values():
            path.guess(start)
        graph = self.graph
        graph.remove_nodes_from([part for path in self.air_paths.values() for part in path.parts])
        graph.remove_nodes_from([part for part in self._parts if isinstance(part, Room)])
        first = self.parts.get("compressor") or self.parts["separator"]
        order = list(nx.dfs_postorder_nodes(graph, first))[::-1]
        # A suction-line exchanger is passed twice, so it takes a second round.
        for part in order * (1 + ("suction_exchanger" in self.parts)):
            part.guess(start)
        for part in graph.nodes - set(order):
            part.guess(start)
        for path in self.air_paths.values():
            path.guess_downstream(start)

"""From the tables of a network to its components, connections and conditions."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from coilworks.components.air.fan import Fan
from coilworks.components.ports import FluidPort
from coilworks.errors import InputError, StructureError
from coilworks.framework.component import Component
from coilworks.framework.expressions import Term
from coilworks.framework.layout import layout_of
from coilworks.framework.passages import named_ports, stream_name
from coilworks.framework.quantity import Passage
from coilworks.inputs.keys import tidy_key
from coilworks.inputs.problems import listed, suggestion
from coilworks.properties.fluid import get_fluid
from coilworks.systems.network.component_table import Reference
from coilworks.systems.network.kinds import AirSourceTable, ChargeTable, GaugeTable
from coilworks.systems.network.tables import NetworkTables
from coilworks.systems.wired import WiredModel
from coilworks.systems.wiring.conventions import LOOP_PRESSURE, air_drops, air_path
from coilworks.systems.wiring.ways import ports_of
from coilworks.units import quoted


@contextmanager
def located(place: str) -> Iterator[None]:
    """Begin any error with its place in the file."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


class Builder:
    """Fills a model. ``parts`` holds the components by name, and ``sought`` the freed inputs."""

    def __init__(self, model: WiredModel, tables: NetworkTables, frosting: Collection[str]) -> None:
        self.model, self.tables = model, tables
        self.parts: dict[str, Any] = {}
        self._make(frosting)
        for place, items in tables.chains():
            with located(place):
                model.connect(*(self._item(name, port) for name, port in items))
        network = tables.network
        if network.python is not None:
            network.python.restore(model, self.parts)
        else:
            self._refuse_loose_ports()
        model.useful = network.useful
        self._tie()
        self._load_fans()
        for key, value in network.fix.items():
            with located(f"network.fix.{key}"):
                model.fix(key, model.quantity(value) if isinstance(value, Reference) else value)
        self.sought: list[Term] = [model.quantity(key) for key in network.free]
        for each in self.sought:
            model.free(each)
        with located("network.connect"):
            model.flattened()
        with located("network.useful"):
            model.figures()

    def _make(self, frosting: Collection[str]) -> None:
        tables = self.tables.components
        options: dict[str, dict[str, Any]] = {name: {"name": name} for name in tables}
        kinds = {table.kind for table in tables.values()}
        for name, table in tables.items():
            if name in frosting:
                options[name]["frosts"] = True
            if isinstance(table, AirSourceTable):
                given = {"profile": table.profile, **table.at_the_face}
                for coil in self.tables.first_coils(name):
                    options[coil] |= {key: each for key, each in given.items() if each is not None}
            if named := getattr(table, "fluid", None):
                with located(f"components.{name}.fluid"):
                    options[name] |= self._fluid_options(named, table, kinds)
        # A gauge or a charge is made from other components.
        for name in sorted(tables, key=lambda n: isinstance(tables[n], GaugeTable | ChargeTable)):
            table = tables[name]
            with located(f"components.{name}"):
                if isinstance(table, GaugeTable):
                    options[name]["port"] = self._port(table.at)
                elif isinstance(table, ChargeTable):
                    options[name]["holders"] = map(self.model.component, table.holders)
                self.parts[name] = self.model.add(table.make(**options[name]), name)

    def _fluid_options(self, name: str, table: Any, kinds: set[str]) -> dict[str, Any]:
        fluid = get_fluid(name)
        if fluid.is_liquid and table.kind.endswith("compressor"):
            raise InputError(f"{fluid.name} is a liquid coolant. Give a refrigerant such as R410A.")
        if "separator" in kinds and kinds.isdisjoint(("compressor", "map_compressor", "python")):
            return {"fluid": fluid.subcritical}  # Its properties are quicker.
        is_set = any(key.endswith("pressure") for key in self.tables.network.fix)
        if table.kind == "fluid_source" and fluid.is_liquid and not (table.pressure or is_set):
            return {"pressure": LOOP_PRESSURE}
        return {}

    def _item(self, name: str, port: str) -> Any:
        """A component, one of its passages or one of its ports."""
        if not port:
            return self.parts[name]
        ports = {tidy_key(key): each for key, each in ports_of(self.parts[name]).items()}
        ends = [ports[key] for key in (f"{port}.inlet", f"{port}.outlet", port) if key in ports]
        if ends:
            return Passage(*ends) if ends[1:] else ends[0]
        choices = dict.fromkeys(map(stream_name, ports))
        raise InputError(f"{name} has no port {quoted(port)}; {suggestion(port, choices)}")

    def _port(self, key: str) -> Any:
        name, _, port = tidy_key(key).partition(".")
        ports = named_ports(self.model.component(name))
        if port not in ports:
            raise InputError(f"at = {quoted(key)}: choose {listed(ports, 'or')} of {name}")
        return ports[port]

    def _refuse_loose_ports(self) -> None:
        """Air may leave anywhere, and a fluid only where one has a source."""
        linked, tables = self.model._linked, self.tables.components
        is_open = any(table.kind == "fluid_source" for table in tables.values())
        stated = [key for key in self.tables.network.fix if "inlet." in key or "_in." in key]
        loose = []
        for name, part in self.parts.items():
            ports = named_ports(part)
            is_fed = any(key.startswith(f"{tidy_key(name)}.") for key in stated)
            is_idle = linked.isdisjoint(port.identity for port in ports.values())
            for key, port in ports.items():
                may_be_open = (
                    is_fed if port.is_inlet else is_open or not isinstance(port, FluidPort)
                )
                if port.identity not in linked and (not may_be_open or (is_idle and not is_fed)):
                    loose.append(f"{name}.{key}")
        if loose:
            raise StructureError(
                f"network.connect: nothing is connected to {listed(loose)}. Add "
                f"{'it' if len(loose) == 1 else 'each'} to a chain, or remove the component."
            )

    def _tie(self) -> None:
        """Make each quantity that holds a reference one with what that names."""
        for name, table in self.tables.components.items():
            part = self.parts[name]
            for key in table.references():
                if (column := layout_of(type(part)).columns.get(key)) is not None:
                    part._given[..., column] = np.nan
        for name, table in self.tables.components.items():
            for key, reference in table.references().items():
                with located(f"components.{name}.{key}"):
                    self.model.equate(
                        getattr(self.parts[name], key), self.model.quantity(reference)
                    )

    def _load_fans(self) -> None:
        fans = {n: t for n, t in self.tables.components.items() if t.kind == "fan"}
        loads: dict[str, Any] = {}
        for name, table in fans.items():
            with located(f"components.{name}.overcomes"):
                if (named := getattr(table, "overcomes", None)) is not None:
                    loads[name] = [self.model.quantity(f"{e}.air_pressure_drop") for e in named]
                elif f"{tidy_key(name)}.pressure_rise" not in self.tables.network.fix:
                    loads[name] = self._path_of(self.parts[name])
        for name, drops in loads.items():
            if drops:
                self.parts[name].overcomes(*drops)

    def _path_of(self, fan: Component) -> list[Any]:
        """All that the air loses from its source or its room to the open, as far as no fan's."""
        way = self.model.wiring.ways_of[fan][0]
        path = air_path(way.inlets[0], upstream=True) + air_path(way.outlets[0])
        if any(isinstance(each.element, Fan) for each in path) or not air_drops(path):
            raise InputError(
                "missing; list the coils and ducts that this fan works against, or fix its "
                "pressure_rise"
            )
        return air_drops(list(dict.fromkeys(path)))

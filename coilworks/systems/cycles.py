"""The ready assemblies. Each says only how its parts are wired: copy one and change it."""

from coilworks.components.piping.junctions import Merge, Split
from coilworks.systems.ready.system import System


class DXUnit(System):
    """An air conditioner, a heat pump in either mode, or a transcritical CO2 unit."""

    def wire(self) -> None:
        self.compressor = self.add_compressor()
        self.condenser = self.add_coil("condenser")
        self.evaporator = self.add_coil("evaporator")
        self.valve = self.add_valve("valve", self.evaporator)
        self.connect(
            self.compressor,
            *self.optional("discharge_line"),
            self.condenser.fluid,
            *self.optional("receiver", "suction_exchanger.liquid", "liquid_line"),
            self.valve,
            self.evaporator.fluid,
            *self.optional("suction_line", "suction_exchanger.vapour"),
            self.compressor,
        )


class TwinEvaporatorUnit(System):
    """One compressor with two evaporators side by side, each behind its own valve."""

    def wire(self) -> None:
        self.compressor = self.add_compressor()
        self.condenser = self.add_coil("condenser")
        self.evaporator = self.add_coil("evaporator")
        self.second_evaporator = self.add_coil("second_evaporator")
        self.valve = self.add_valve("valve", self.evaporator)
        self.second_valve = self.add_valve("second_valve", self.second_evaporator)
        split, merge = Split(2), Merge(2)
        self.connect(
            merge,
            *self.optional("suction_line", "suction_exchanger.vapour"),
            self.compressor,
            *self.optional("discharge_line"),
            self.condenser.fluid,
            *self.optional("receiver", "suction_exchanger.liquid", "liquid_line"),
            split,
        )
        self.connect(split.outlets[0], self.valve, self.evaporator.fluid, merge.inlets[0])
        self.connect(
            split.outlets[1], self.second_valve, self.second_evaporator.fluid, merge.inlets[1]
        )


class PumpedLoop(System):
    """A flooded evaporator, fed by a pump from a separator that another plant keeps cold."""

    def wire(self) -> None:
        self.separator, self.pump = self.add_separator_and_pump()
        self.evaporator = self.add_coil("evaporator")
        self.connect(
            self.separator,
            self.pump,
            *self.optional("liquid_line"),
            self.evaporator.fluid,
            *self.optional("suction_line"),
            self.separator,
        )

"""The things that an engineer can point at, with their equations."""

from coilworks.components.air.junctions import AirMerge, ParallelAir
from coilworks.components.piping.junctions import Merge, Split
from coilworks.components.ports import AirPort, FluidPort

# Set here, since the junctions are themselves made of ports.
FluidPort.junctions = Split, Merge
AirPort.junctions = ParallelAir, AirMerge

"""coilworks beside TESPy: the COP of a lumped cycle, and the time of a whole system's solve.

    python -m benchmarks.tespy_cycle

Both programs get the same UA values, dry air, compressor, superheat and subcooling, and both find
the two pressures. TESPy is needed here alone.
"""

import os
import statistics
import time
from typing import Any
from unittest import mock

import coilworks as cw
from coilworks.properties import moist_air

LIMITS = {"cop_difference": 0.005, "cold_s": 1.0, "warm_over_tespy": 1.0}

# The size of the bundled air_conditioner, in SI.
SWEPT_FLOW, VOLUMETRIC_EFFICIENCY, ISENTROPIC_EFFICIENCY = 1.7e-3, 0.92, 0.7
SUPERHEAT, SUBCOOLING = 6.0, 5.0
INDOORS, OUTDOORS = 299.85, 308.15
CONDUCTANCES = {"evaporator": 900.0, "condenser": 1800.0}
AIR_FLOWS = {"evaporator": 0.66, "condenser": 1.6}
POINTS = (("R410A", 298.15), ("R410A", OUTDOORS), ("R410A", 318.15), ("R22", OUTDOORS))


def lumped_cycle(fluid: str, outdoors: float) -> dict[str, float]:
    model = cw.Model()
    compressor = cw.Compressor(
        fluid,
        speed=50.0,
        displacement=SWEPT_FLOW / 50.0,
        volumetric_efficiency=VOLUMETRIC_EFFICIENCY,
        isentropic_efficiency=ISENTROPIC_EFFICIENCY,
    )
    coils = {name: cw.LumpedCoil.from_conductance(ua) for name, ua in CONDUCTANCES.items()}
    evaporator, condenser = coils.values()
    model.connect(compressor, condenser.fluid, cw.ElectronicValve(), evaporator.fluid, compressor)
    for name, dry_bulb in ("evaporator", INDOORS), ("condenser", outdoors):
        air = cw.AirSource(dry_air_flow=AIR_FLOWS[name], dry_bulb=dry_bulb, humidity_ratio=0.0)
        model.connect(air, coils[name].air)
    model.fix(evaporator.superheat, SUPERHEAT)
    model.fix(condenser.subcooling, SUBCOOLING)
    solution = model.solve()
    return {
        "cop": solution[evaporator.heat_rate] / solution[compressor.power],
        "suction_pressure": solution[compressor.inlet.pressure],
        "discharge_pressure": solution[compressor.outlet.pressure],
    }


class TespyCycle:
    """Designed at rough pinches, then run off design at the given UA values."""

    def __init__(self, fluid: str) -> None:
        from tespy import components as parts
        from tespy.connections import Connection
        from tespy.networks import Network

        self.network = Network()
        self.network.iterinfo = False
        self.compressor = compressor = parts.Compressor("compressor")
        self.coils = {name: parts.MovingBoundaryHeatExchanger(name) for name in CONDUCTANCES}
        evaporator, condenser = self.coils.values()
        valve, closer = parts.Valve("valve"), parts.CycleCloser("closer")
        self.suction = Connection(evaporator, "out2", compressor, "in1")
        self.discharge = Connection(compressor, "out1", condenser, "in1")
        liquid = Connection(condenser, "out1", closer, "in1")
        indoor = Connection(parts.Source("room"), "out1", evaporator, "in1")
        self.outdoor = Connection(parts.Source("outdoors"), "out1", condenser, "in2")
        self.network.add_conns(
            *(self.suction, self.discharge, liquid, indoor, self.outdoor),
            Connection(closer, "out1", valve, "in1"),
            Connection(valve, "out1", evaporator, "in2"),
            Connection(evaporator, "out1", parts.Sink("supply"), "in1"),
            Connection(condenser, "out2", parts.Sink("exhaust"), "in1"),
        )
        air = {"fluid": {"Air": 1}, "p": moist_air.STANDARD_PRESSURE}
        indoor.set_attr(T=INDOORS, m=AIR_FLOWS["evaporator"], **air)
        self.outdoor.set_attr(T=OUTDOORS, m=AIR_FLOWS["condenser"], **air)
        flow = SWEPT_FLOW * VOLUMETRIC_EFFICIENCY
        self.suction.set_attr(fluid={fluid: 1}, td_dew=SUPERHEAT, v=flow, T_dew=INDOORS - 22)
        liquid.set_attr(td_bubble=SUBCOOLING, T_bubble=OUTDOORS + 14)
        compressor.set_attr(eta_s=ISENTROPIC_EFFICIENCY)
        for coil in self.coils.values():
            coil.set_attr(pr1=1, pr2=1)
        self._solve("design")
        self.suction.set_attr(T_dew=None)
        liquid.set_attr(T_bubble=None)
        for name, coil in self.coils.items():
            coil.set_attr(UA=CONDUCTANCES[name])
        self._solve("design")
        self.design = self.network.save(as_dict=True)

    def _solve(self, mode: str, **options: Any) -> None:
        self.network.solve(mode, print_results=False, **options)
        self.network.assert_convergence()

    def at(self, outdoors: float) -> dict[str, float]:
        self.outdoor.set_attr(T=outdoors)
        self._solve("offdesign", design_path=self.design)
        return {
            "cop": -self.coils["evaporator"].Q.val_SI / self.compressor.P.val_SI,
            "suction_pressure": self.suction.p.val_SI,
            "discharge_pressure": self.discharge.p.val_SI,
        }


@mock.patch.dict(os.environ, COILWORKS_COMPILE="off")  # So few zones do not repay compiling.
def compare_cop() -> dict[str, float]:
    """Both COPs at R410A and 35 °C, and the largest relative differences over all the points."""
    cycles = {fluid: TespyCycle(fluid) for fluid in dict(POINTS)}
    pairs = {point: (lumped_cycle(*point), cycles[point[0]].at(point[1])) for point in POINTS}
    ours, theirs = pairs["R410A", OUTDOORS]
    differences = {
        f"{key}_difference": max(abs(one[key] / other[key] - 1) for one, other in pairs.values())
        for key in ours
    }
    return {"cop": ours["cop"], "tespy_cop": theirs["cop"], **differences}


@mock.patch.dict(os.environ, COILWORKS_COMPILE="wait")
def compare_speed(repeats: int = 9) -> dict[str, float]:
    """Median seconds. A cold solve goes from the case to the result, with its kernels compiled.

    A warm one follows a 1 K change of outdoor air, as TESPy's does; both give their full results.
    """
    case, tespy = cw.example_case("air_conditioner"), TespyCycle("R410A")
    system = case.assemble()
    result = system.rate(warn=False)
    result = system.rate(result, warn=False)
    times: dict[str, list[float]] = {"cold_s": [], "warm_s": [], "tespy_s": []}
    for count in range(repeats):  # In turns, so that any other load falls on all alike.
        outdoors = OUTDOORS + 1 - count % 2
        marks = [time.perf_counter()]
        case.rate(warn=False)
        marks.append(time.perf_counter())
        system.fix(system.quantity("condenser.air.dry_bulb"), outdoors)
        result = system.rate(result, warn=False)
        marks.append(time.perf_counter())
        tespy.at(outdoors)
        marks.append(time.perf_counter())
        for each, began, ended in zip(times.values(), marks, marks[1:], strict=False):
            each.append(ended - began)
    found = {name: statistics.median(each) for name, each in times.items()}
    return {
        "segments": sum(e.coil.tube_count * e.coil.segments for e in case.exchangers().values()),
        "compiled": result.solver.compiled,
        **found,
        "warm_over_tespy": found["warm_s"] / found["tespy_s"],
    }


def main() -> int:
    found = compare_cop() | compare_speed()
    for name, value in found.items():
        print(f"{name:30} {value:9.5g}" + (f"   limit {LIMITS[name]:g}" if name in LIMITS else ""))
    return int(any(found[name] > limit for name, limit in LIMITS.items()))


if __name__ == "__main__":
    raise SystemExit(main())

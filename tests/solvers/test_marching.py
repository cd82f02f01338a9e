"""The marching solver against the simultaneous one, and against closed forms."""

import pytest

import coilworks as cw
from coilworks.components.ports import FluidTwoPort
from coilworks.components.states import FluidSource
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Variable

SMALL = {
    "coil.tubes_per_row": 8,
    "coil.segments": 2,
    "air.volume_flow": 0.14,
    "fluid.mass_flow": 0.015,
}
SPLIT_AND_MERGE = [[17, 18, 10, 2, 3], [17, 19, 11, 4, 5, 12, 3]]


def evaporator(changes):
    return cw.example_case("reference_evaporator").with_values(SMALL | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"coil.circuiting.circuits": 3, "air.profile": [1, 2]},
        {"coil.circuiting.split": "equal", "fluid.outlet_dew_temperature": 280.0},
        {"coil.circuiting.paths": SPLIT_AND_MERGE},
        {"fluid.outlet_superheat": 5.0},
    ],
    ids=["unequal circuits", "outlet pressure", "split and merge", "pressure solved for"],
)
def test_every_segment_agrees_with_isws(changes):
    rig = evaporator(changes).assemble()
    at_once, marched = rig.solve(warn=False), rig.solve(warn=False, method="fmt")
    assert (at_once.solver.method, marched.solver.method) == ("isws", "fmt")
    assert marched.solver.residual < 1e-9
    for name in (
        "fluid_out.mass_flow",
        "fluid_out.enthalpy",
        "fluid_out.pressure",
        "air_out.dry_bulb",
    ):
        quantity = rig.coil.of_segments(name)
        assert marched[quantity] == pytest.approx(at_once[quantity], rel=1e-7)
    assert marched.warnings == at_once.warnings


def test_a_case_file_chooses_it_for_the_reference_evaporator():
    case = cw.example_case("reference_evaporator")
    rig = case.with_values({"solver.method": "fmt"}).assemble()
    marched = rig.rate(warn=False)
    assert marched.solution.solver.method == "fmt"
    assert marched.heat_rate == pytest.approx(case.rate(warn=False).heat_rate, rel=1e-8)
    assert rig.rate(marched, warn=False).solution.solver.iterations <= 2


class Heater(FluidTwoPort):
    heat_rate = Parameter("W")

    def equations(self):
        yield self.outlet.enthalpy, self.inlet.enthalpy + self.heat_rate / self.inlet.mass_flow
        yield self.outlet.pressure, 0.9 * self.inlet.pressure


def test_a_chain_of_user_components_takes_one_sweep():
    source = FluidSource("R410A", mass_flow=0.1, pressure=1e6, enthalpy=3e5)
    heaters = [Heater(heat_rate=100.0) for _ in range(5)]
    model = cw.Model()
    model.connect(source, *heaters)
    solution = model.solve(method="fmt")
    assert solution.solver.iterations == 1
    assert solution[heaters[-1].outlet.enthalpy] == pytest.approx(3.05e5, rel=1e-12)
    assert solution[heaters[-1].outlet.pressure] == pytest.approx(1e6 * 0.9**5, rel=1e-12)


class Relay(Component):
    taken = Variable("1", default=0.0, nominal=1.0, inertia=True)
    given = Variable("1", default=0.0, nominal=1.0, inertia=True)

    def equations(self):
        yield self.given, 1 + self.taken / 2


def test_a_closed_loop_is_refused():
    model, ring = cw.Model(), Relay(shape=3)
    model.add(ring)
    model.equate(ring.given, ring.taken[[1, 2, 0]])
    assert model.solve()[ring.given] == pytest.approx(2)
    with pytest.raises(cw.StructureError, match=r"closed loop.*isws"):
        model.solve(method="fmt")


def test_a_system_is_refused():
    with pytest.raises(cw.InputError, match=r"closed loop.*isws"):
        cw.example_case("air_conditioner").assemble().solve(method="fmt")


def test_a_target_out_of_reach_raises():
    case = evaporator({}).with_values({"fluid.outlet_superheat": 40.0})
    with pytest.raises(cw.SolveError, match=r"no solution.*isws"):
        case.assemble().solve(method="fmt")


def test_an_unknown_method_is_refused():
    with pytest.raises(cw.InputError, match="'newton' is not a solver"):
        cw.Model().solve(method="newton")

"""A closed can of least metal, whose optimum and multipliers have closed forms."""

import itertools
import math
import os
import signal
import sys
from types import SimpleNamespace

import casadi
import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition
from pytest import approx

import coilworks as cw
from coilworks.solvers.pyomo.expressions import CasadiVisitor
from coilworks.solvers.pyomo.ipopt import chosen_route

VOLUME = 1e-3


def radius_for(volume):
    return (volume / (2 * math.pi)) ** (1 / 3)


class Can(cw.Component):
    radius = cw.Parameter("m")
    height = cw.Parameter("m")
    widest = cw.Parameter("m", default=10.0)
    volume = cw.Variable("m**3", default=1e-3, nominal=1e-3)

    def equations(self):
        yield self.volume, math.pi * self.radius**2 * self.height

    @cw.output("m**2")
    def area(self):
        return 2 * self.volume / self.radius + 2 * math.pi * self.radius**2

    def checks(self):
        yield cw.Check(self.radius - self.widest, "The can is too wide.", fatal=True)


def attach(block, simulation, can):
    block.attach(
        simulation,
        inputs=[can.radius, can.height],
        outputs=[can.volume, can.area],
        bounds={"radius": ("10 mm", "0.5 m"), "height": ("10 mm", "1 m")},
    )


def least_area(**values):
    can, model = Can(**{"radius": 0.03, "height": 0.5, **values}), pyo.ConcreteModel()
    model.can = cw.SimulationBlock()
    attach(model.can, cw.Model(can), can)
    model.wanted = pyo.Param(initialize=VOLUME, mutable=True)
    model.holds = pyo.Constraint(expr=model.can.outputs["volume"] >= model.wanted)
    model.aim = pyo.Objective(expr=model.can.outputs["area"])
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


@pytest.fixture(params=["cyipopt", "casadi"])
def solver(request):
    if request.param == "cyipopt" and chosen_route() != "cyipopt":
        end = pytest.fail if os.environ.get("COILWORKS_REQUIRE_CYIPOPT") else pytest.skip
        end("cyipopt is not installed")
    assert cw.SimulationBlock  # Its import registers the solver.
    return pyo.SolverFactory("coilworks", route=request.param)


def test_the_optimum_and_its_dual_in_silence(solver, capfd):
    model = least_area()
    for volume in (VOLUME, 8 * VOLUME):
        model.wanted = volume
        results = solver.solve(model)
        radius = radius_for(volume)
        assert [v.value for v in model.can.inputs.values()] == approx([radius, 2 * radius], 1e-5)
        assert model.dual[model.holds] == approx(2 / radius, 1e-5)
        assert model.ipopt_zL_out[model.can.inputs["radius"]] == 0
    assert pyo.check_optimal_termination(results)
    assert results.solver.route == solver.route
    assert model.can.physics["area"]() == approx(0, abs=1e-12)
    assert capfd.readouterr() == ("", "")


def test_a_solution_that_is_not_loaded_waits_in_the_results(solver):
    model = least_area()
    radius, area = model.can.inputs["radius"], model.can.outputs["area"]
    radius.setub(0.04)
    results = solver.solve(model, load_solutions=False)
    assert pyo.check_optimal_termination(results)
    assert (radius.value, area.value, len(model.dual)) == (0.03, None, 0)
    for each in (model.clone(), model):
        each.solutions.load_from(results)
        assert each.can.outputs["area"].value == approx(2 * VOLUME / 0.04 + 2 * math.pi * 0.04**2)
        assert each.dual[each.holds] == approx(2 / 0.04, 1e-5)
    assert model.ipopt_zU_out[radius] == approx(4 * math.pi * 0.04 - 2 * VOLUME / 0.04**2, 1e-4)


def test_a_time_limit_ends_the_run(solver, monkeypatch):
    ticks = itertools.count()  # A second passes at each look at the clock.
    for module in ("solver", "ipopt"):
        clock = SimpleNamespace(monotonic=lambda: next(ticks))
        monkeypatch.setattr(f"coilworks.solvers.pyomo.{module}.time", clock)
    model = least_area()
    with pytest.raises(cw.SolveError, match="out of time"):
        solver.solve(model, options={"max_wall_time": 3})
    results = solver.solve(model, timelimit=3, load_solutions=False)
    assert results.solver.termination_condition == TerminationCondition.maxTimeLimit
    assert (len(results.solution), model.can.inputs["radius"].value) == (0, 0.03)
    assert pyo.check_optimal_termination(solver.solve(model, timelimit="5 min"))


def test_the_keywords_and_options_of_a_script_for_ipopt(solver, tmp_path, capfd):
    model, log = least_area(), tmp_path / "ipopt.log"
    options = {"max_cpu_time": 600, "max_iter": 1e3, "OF_tol": "1e-7", "halt_on_ampl_error": "yes"}
    usual = {"keepfiles": True, "symbolic_solver_labels": True, "suffixes": ["dual"]}
    solver.solve(model, options=options, logfile=log, **usual)
    assert model.can.inputs["radius"].value == approx(radius_for(VOLUME), 1e-5)
    assert "Optimal Solution Found" in log.read_text()
    assert capfd.readouterr() == ("", "")
    with pytest.raises(cw.SolveError, match="out of iterations"):
        solver.solve(least_area(), options_string="max_iter=1")


@pytest.mark.parametrize(
    "given",
    [{"max_iter": 5}, {"timelimit": -1}, {"logfile": "no/such/log"}, {"options_string": "x"}],
)
def test_a_bad_keyword_is_named(solver, given):
    with pytest.raises(cw.InputError, match=next(iter(given))):
        solver.solve(least_area(), **given)


def test_bounds_on_inputs_and_outputs_have_multipliers_when_maximising(solver):
    model = least_area()
    model.holds.deactivate()
    model.aim.deactivate()
    model.most = pyo.Objective(expr=model.can.outputs["volume"], sense=pyo.maximize)
    area, radius = 0.06, 0.04
    model.can.outputs["area"].setub(area)
    model.can.inputs["radius"].setub(radius)
    solver.solve(model)
    assert model.most() == approx(area * radius / 2 - math.pi * radius**3, 1e-6)
    assert model.ipopt_zU_out[model.can.outputs["area"]] == approx(radius / 2, 1e-4)
    slope = area / 2 - 3 * math.pi * radius**2
    assert model.ipopt_zU_out[model.can.inputs["radius"]] == approx(slope, 1e-4)


def test_indexed_blocks_share_a_model_and_the_users_variables(solver):
    can, volumes = Can(radius=0.03, height=0.5), {"small": 1e-3, "large": 3e-3}
    simulation, model = cw.Model(can), pyo.ConcreteModel()
    model.diameter = pyo.Var(bounds=(0.02, 1), initialize=0.2)
    model.shelf = pyo.Block()
    model.shelf.cans = cw.SimulationBlock(list(volumes))
    for name, block in model.shelf.cans.items():
        given = {can.radius: model.diameter / 2}
        block.attach(simulation, inputs=[can.height], outputs=[can.volume, can.area], given=given)
        block.outputs["volume"].fix(volumes[name])
    model.aim = pyo.Objective(expr=sum(b.outputs["area"] for b in model.shelf.cans.values()))
    copy = model.clone()
    solver.solve(copy)
    assert copy.diameter.value == approx(2 * radius_for(2e-3), 1e-5)
    assert copy.shelf.cans["large"].solution[can.volume] == approx(3e-3, 1e-6)
    assert simulation.solve()[can.height] == 0.5


def test_a_failed_trial_makes_ipopt_step_back(solver):
    model, solved = least_area(widest=1.1 * radius_for(VOLUME), radius=0.012, height=0.25), []
    model.can.simulation.on_solve = solved.append
    solver.solve(model)
    assert False in solved
    assert model.can.inputs["radius"].value == approx(radius_for(VOLUME), 1e-5)


def test_an_optimum_beyond_what_can_be_solved_is_soon_given_up(solver):
    model, solved = least_area(widest=0.04), []
    model.can.simulation.on_solve = solved.append
    with pytest.raises(cw.SolveError, match=r"Exclude them.*too wide"):
        solver.solve(model)
    assert len(solved) < 100


def test_a_failure_raises_and_leaves_the_variables(solver):
    model = least_area()
    model.wanted = 5.0
    with pytest.raises(cw.SolveError, match="Not met at its last point: holds"):
        solver.solve(model)
    results = solver.solve(model, raise_exception_on_nonoptimal_result=False)
    assert results.solver.termination_condition == TerminationCondition.infeasible
    assert model.can.inputs["radius"].value == 0.03
    with pytest.raises(cw.SolveError, match=r"starting point.*too wide"):
        solver.solve(least_area(widest=0.02))
    with pytest.raises(cw.InputError, match="refuses an option"):
        solver.solve(least_area(), options={"no_such_option": 1})


@pytest.mark.parametrize("kind", [KeyboardInterrupt, ZeroDivisionError])
def test_ctrl_c_and_faults_stop_the_run_at_once(solver, kind, capfd):
    model, solved = least_area(), []

    def count(is_solved):
        solved.append(is_solved)
        if len(solved) == 3:
            signal.raise_signal(signal.SIGINT) if kind is KeyboardInterrupt else 1 / 0

    model.can.simulation.on_solve = count
    with pytest.raises(kind):
        solver.solve(model)
    assert len(solved) == 3
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert capfd.readouterr() == ("", "")


def test_without_cyipopt_casadi_runs(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    model = least_area()
    assert pyo.SolverFactory("coilworks").solve(model).solver.route == "casadi"
    with pytest.raises(cw.InputError, match=r"coilworks\[ipopt\]"):
        pyo.SolverFactory("coilworks").solve(model, route="cyipopt")


@pytest.mark.parametrize("suffix", ["nl", "lp", "mps"])
def test_other_solvers_cannot_leave_out_the_physics(suffix, tmp_path):
    with pytest.raises(Exception, match=r"NeedsTheCoilworksSolver|nonlinear"):
        least_area().write(str(tmp_path / f"model.{suffix}"))


def test_what_ipopt_cannot_take_is_refused():
    changes = {
        "discrete": lambda m: setattr(m.can.inputs["height"], "domain", pyo.Integers),
        "Deactivate all but one": lambda m: setattr(m, "other", pyo.Objective(expr=1)),
        "LogicalConstraint": lambda m: setattr(
            m, "rule", pyo.LogicalConstraint(expr=pyo.lnot(m.on))
        ),
        "has no model": lambda m: setattr(m, "empty", cw.SimulationBlock()),
        "floor has none": lambda m: m.aim.set_value(pyo.floor(m.can.outputs["area"])),
    }
    for message, change in changes.items():
        model = least_area()
        model.on = pyo.BooleanVar()
        change(model)
        with pytest.raises(cw.InputError, match=message):
            pyo.SolverFactory("coilworks").solve(model)
    can, model = Can(radius=0.03, height=0.5), pyo.ConcreteModel()
    model.can = cw.SimulationBlock()
    with pytest.raises(cw.StructureError, match="the model solves for it"):
        model.can.attach(cw.Model(can), inputs=[can.volume], outputs=[can.area])


def test_expressions_keep_their_values():
    model = pyo.ConcreteModel()
    model.x, model.p = pyo.Var(initialize=0.3), pyo.Param(initialize=2.5, mutable=True)
    x, p, symbol = model.x, model.p, casadi.SX.sym("x")
    model.named = pyo.Expression(expr=3 * x + p)
    for expression in (
        -(x**p) / (1 + model.named) + 2**x,
        abs(x - 1) * pyo.log10(x) + pyo.atan(x) - pyo.sqrt(p * x) * pyo.exp(p),
        pyo.Expr_if(x <= 0.5, x, -x) + pyo.Expr_if(pyo.inequality(1, x, 2), 5, x * x),
        p**2,
    ):
        translated = CasadiVisitor(lambda _: symbol).walk_expression(expression)
        found = casadi.Function("f", [symbol], [translated])(0.3)
        assert float(found) == approx(pyo.value(expression), 1e-14)

"""Two routes to IPOPT: the official cyipopt, and the copy that comes with CasADi."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from numbers import Real
from types import SimpleNamespace
from typing import Any, Literal

import casadi
import numpy as np

from coilworks.errors import InputError, SolveError
from coilworks.framework.quantity import Floats

Route = Literal["auto", "cyipopt", "casadi"]
Status = Literal[
    "optimal",
    "acceptable",
    "infeasible",
    "out of iterations",
    "out of time",
    "unbounded",
    "stalled",
    "blocked",
]

# A failed solve is slow, and IPOPT would try thousands against the edge of what can be solved.
_MOST_FAILURES = 60
_DEFAULTS = {
    "sb": "yes",  # no banner
    "print_level": 0,
    "max_iter": 200,
    # A simulation has exact first derivatives only, and values good to about eight digits.
    "hessian_approximation": "limited-memory",
    "limited_memory_max_history": 30,
    "tol": 1e-6,
    "constr_viol_tol": 1e-8,
    "compl_inf_tol": 1e-7,
    "acceptable_tol": 1e-3,
    "acceptable_iter": 8,
    "acceptable_constr_viol_tol": 1e-6,
    "acceptable_compl_inf_tol": 1e-5,
    "acceptable_obj_change_tol": 1e-7,
    # The program comes scaled and inside its bounds, and may be undefined beyond them.
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "bound_push": 1e-6,
    "bound_frac": 1e-6,
    "check_derivatives_for_naninf": "yes",
}
# IPOPT's return codes, with the names that CasADi gives them.
_STATUSES: dict[tuple[int, str], Status] = {
    (0, "Solve_Succeeded"): "optimal",
    (6, "Feasible_Point_Found"): "optimal",
    (1, "Solved_To_Acceptable_Level"): "acceptable",
    (2, "Infeasible_Problem_Detected"): "infeasible",
    (4, "Diverging_Iterates"): "unbounded",
    (-1, "Maximum_Iterations_Exceeded"): "out of iterations",
    (-4, "Maximum_CpuTime_Exceeded"): "out of time",
}


@dataclass(frozen=True)
class Program:
    """Minimise the first of some functions, with the others and the variables within limits.

    ``linearise`` gives the functions and the non-zeros of their Jacobian, or raises SolveError.
    """

    linearise: Callable[[Floats], tuple[Floats, Floats]]
    sparsity: Any
    start: Floats
    bounds: tuple[Floats, Floats]
    limits: tuple[Floats, Floats]


@dataclass(frozen=True)
class Run:
    """Where IPOPT ended. A multiplier is positive at an upper limit and negative at a lower."""

    route: str
    status: Status
    point: Floats
    constraint_multipliers: Floats
    bound_multipliers: Floats
    iterates: list[tuple[Floats, Floats]]
    """Each accepted point, with the functions there."""
    obstacle: str
    """Why the last trial point that failed did so."""


def chosen_route(route: str = "auto") -> str:
    """The route that will run: "auto" is cyipopt if it can be imported, and CasADi's otherwise."""
    if route not in ("auto", "cyipopt", "casadi"):
        raise InputError(f"route = {route!r} is unknown. Choose auto, cyipopt or casadi.")
    if route != "casadi":
        try:
            import cyipopt  # noqa: F401
        except (ImportError, OSError) as error:
            if route == "cyipopt":
                raise InputError(
                    f"route = 'cyipopt', but it cannot be imported ({error}). Install "
                    "coilworks[ipopt], or choose route = 'casadi'."
                ) from None
        else:
            return "cyipopt"
    return "casadi"


def run_ipopt(program: Program, route: str, options: Mapping[str, Any], deadline: float) -> Run:
    """``deadline`` is on ``time.monotonic``. IPOPT has no such limit of its own before 3.14."""
    route = chosen_route(route)
    oracle = _Oracle(program, deadline)
    drive = _through_cyipopt if route == "cyipopt" else _through_casadi
    with oracle.guarding():
        code, *arrays = drive(program, oracle, _DEFAULTS | dict(options))
    point, of_constraints, of_bounds = (np.array(each, dtype=float).ravel() for each in arrays)
    known: list[Status] = [each for names, each in _STATUSES.items() if code in names]
    status: Status = known[0] if known else "stalled"
    if oracle.failures >= _MOST_FAILURES:
        status = "blocked"
    if oracle.is_late and status not in ("optimal", "acceptable"):
        status = "out of time"
    return Run(route, status, point, of_constraints, of_bounds, oracle.iterates, oracle.obstacle)


class _Oracle:
    """Answers IPOPT's calls. No exception may pass through its C++, so a failure reads as NaN.

    That makes IPOPT shorten its step. After any other exception, Ctrl-C included, every answer is
    NaN at once; IPOPT soon gives up, and the exception is raised again.
    """

    def __init__(self, program: Program, deadline: float) -> None:
        self._deadline, self.is_late = deadline, False
        self.iterates: list[tuple[Floats, Floats]] = []
        self.obstacle, self.failures = "", 0
        self._program = program
        sparsity = program.sparsity
        self._nothing = np.full(sparsity.size1(), math.nan), np.full(sparsity.nnz(), math.nan)
        self._last = b"", self._nothing
        self._exception: BaseException | None = None
        self._is_busy = False

    def functions(self, point: Floats) -> Floats:
        return self._answer(point)[0]

    def derivatives(self, point: Floats) -> Floats:
        functions, entries = self._answer(point)
        # IPOPT asks for derivatives only at the points that it accepts.
        is_new = not self.iterates or not np.array_equal(point, self.iterates[-1][0])
        if is_new and np.isfinite(functions).all():
            self.iterates.append((point.copy(), functions))
        return entries

    def _answer(self, point: Floats) -> tuple[Floats, Floats]:
        if self._exception is not None or self.failures >= _MOST_FAILURES:
            return self._nothing
        if point.tobytes() != self._last[0]:
            if time.monotonic() > self._deadline:
                self.is_late = True
                return self._nothing
            self._last = point.tobytes(), self._nothing
            try:
                self._is_busy = True
                self._last = point.tobytes(), self._program.linearise(point)
            except SolveError as error:
                self.obstacle, self.failures = str(error), self.failures + 1
            except BaseException as error:
                self._exception = self._exception or error
            finally:
                self._is_busy = False
        return self._last[1]

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Keep Ctrl-C from CasADi, which would swallow it as a failed evaluation."""
        usual: Any = signal.getsignal(signal.SIGINT)

        def interrupt(number: int, frame: Any) -> None:
            try:
                usual(number, frame)
            except BaseException as error:
                self._exception = error
                if self._is_busy:
                    raise

        is_ours = callable(usual) and threading.current_thread() is threading.main_thread()
        if is_ours:
            signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            if is_ours:
                signal.signal(signal.SIGINT, usual)
            if self._exception is not None:
                raise self._exception


def _through_cyipopt(program: Program, oracle: _Oracle, options: dict[str, Any]) -> tuple[Any, ...]:
    import cyipopt

    rows, columns = (np.array(each, dtype=int) for each in program.sparsity.get_triplet())
    is_gradient, size = rows == 0, len(program.start)
    callbacks = SimpleNamespace(
        objective=lambda x: oracle.functions(x)[0],
        constraints=lambda x: oracle.functions(x)[1:],
        gradient=lambda x: np.bincount(
            columns[is_gradient], oracle.derivatives(x)[is_gradient], size
        ).astype(float),
        jacobian=lambda x: oracle.derivatives(x)[~is_gradient],
        jacobianstructure=lambda: (rows[~is_gradient] - 1, columns[~is_gradient]),
    )
    count = len(program.limits[0])
    problem = cyipopt.Problem(size, count, callbacks, *program.bounds, *program.limits)
    for name, value in options.items():
        for form in _forms(name, value):
            with suppress(TypeError, OverflowError):
                problem.add_option(name, form)
                break
        else:
            raise _refusal(f"{name} = {value!r}")
    point, found = problem.solve(program.start)
    return found["status"], point, found["mult_g"], found["mult_x_U"] - found["mult_x_L"]


def _forms(name: str, value: Any) -> list[Any]:
    """cyipopt tells 10 from 10.0, and complains aloud. So the likelier type comes first."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return [value]
    if not (number := float(value)).is_integer():
        return [number]
    is_real = name.endswith(("time", "tol", "factor", "init", "push", "frac", "target"))
    return [number, int(number)] if is_real else [int(number), number]


class _Callback(casadi.Callback):  # type: ignore[misc]
    """A Python function of a vector, as a CasADi function with no derivatives of its own."""

    def __init__(self, function: Callable[[Floats], Floats], size: int, result: Any) -> None:
        super().__init__()
        self._function, self._size, self._result = function, size, result
        self.construct("oracle", {})

    def get_sparsity_in(self, index: int) -> Any:
        return casadi.Sparsity.dense(self._size)

    def get_sparsity_out(self, index: int) -> Any:
        return self._result

    def eval(self, arguments: list[Any]) -> list[Any]:
        return [casadi.DM(self._result, self._function(arguments[0].full().ravel()))]


def _through_casadi(program: Program, oracle: _Oracle, options: dict[str, Any]) -> tuple[Any, ...]:
    count, size = program.sparsity.shape
    functions = _Callback(oracle.functions, size, casadi.Sparsity.dense(count))
    derivatives = _Callback(oracle.derivatives, size, program.sparsity)
    x, no_parameters = casadi.MX.sym("x", size), casadi.MX.sym("p", 0)
    values, jacobian = functions(x), derivatives(x)
    objective, constraints = values[0], values[1:, 0]
    gradient = casadi.densify(jacobian[0, :].T)
    settings = {
        "ipopt": options,
        "grad_f": casadi.Function("grad_f", [x, no_parameters], [objective, gradient]),
        "jac_g": casadi.Function("jac_g", [x, no_parameters], [constraints, jacobian[1:, :]]),
        "no_nlp_grad": True,
        **dict.fromkeys(("calc_lam_p", "print_time", "show_eval_warnings", "error_on_fail"), False),
    }
    try:
        solver = casadi.nlpsol(
            "ipopt", "ipopt", {"x": x, "f": objective, "g": constraints}, settings
        )
    except RuntimeError as error:
        raise _refusal(str(error).strip().splitlines()[-1].split(": ", 1)[-1]) from None
    (lbx, ubx), (lbg, ubg) = program.bounds, program.limits
    found = solver(x0=program.start, lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg)
    return solver.stats()["return_status"], found["x"], found["lam_g"], found["lam_x"]


def _refusal(what: str) -> InputError:
    return InputError(f"IPOPT refuses an option ({what}). Check its name, its value and its type.")

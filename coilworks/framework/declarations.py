"""How a component declares its parameters, variables, outputs and checks."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from coilworks.framework.smoothing import Expr


class Declaration:
    """A named quantity of a component or port.

    Read from a component it gives a handle to fix, free or look up. Inside ``equations``, outputs
    and ``checks`` it gives a CasADi symbol.
    """

    name: str

    def __init__(
        self,
        unit: str = "1",
        *,
        default: float | None = None,
        nominal: float | None = None,
        lower: float = -math.inf,
        upper: float = math.inf,
        proportional: bool = False,
        max_step: float = math.inf,
        inertia: bool = False,
        drives: bool = False,
        steers: bool = False,
        conserved: bool = False,
        shown: bool | str = True,
    ) -> None:
        """
        Args:
            unit: The SI unit, such as "m**2". "K" is a temperature and "delta_K" a difference.
            default: A parameter's value when none is given, or a variable's starting value.
            nominal: The size of a typical change. Without it the quantity's own size serves.
            lower, upper: Bounds that no iterate crosses.
            proportional: Always positive, and changes by at most a factor in one solver step.
            max_step: The largest change in one solver step.
            inertia: Would take time to change, so pseudo-transient continuation may slow it down.
            drives: Its equations drive a flow, as a pressure's do, and so carry the flow's inertia.
            steers: Sets the flow of a branch. Under continuation it moves by its nominal size in a
                unit of time, for each nominal size by which the branch's pressures disagree.
            conserved: A flow through a port, of which a component lets out as much as it takes in.
            shown: Whether results list it. A kind of display unit, such as "percent", says yes.
        """
        self.unit = unit
        self.default = default
        self.nominal = nominal
        self.lower = lower
        self.upper = upper
        self.proportional = proportional
        self.max_step = max_step
        self.inertia = inertia
        self.drives = drives
        self.steers = steers
        self.conserved = conserved
        self.shown = shown

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, holder: Any, owner: type) -> Any:
        if holder is None:
            return self
        if (found := holder._handles.get(self)) is None:
            found = holder._handles[self] = holder._member(self)
        return found

    def __set__(self, holder: Any, value: Any) -> None:
        raise AttributeError(
            f"{self.name} cannot be assigned. Give it to the constructor, or call "
            f"model.fix(component.{self.name}, value)."
        )


class Variable(Declaration):
    """A quantity that the solver finds, unless it is given a value."""


class Parameter(Declaration):
    """A quantity that is given, unless the model frees it."""


class Ambient(Declaration):
    """A port quantity that a boundary gives and that is the same all along a stream."""


class Medium(Declaration):
    """The substance in a port. It spreads along connections from the component that names it."""


class Total(Declaration):
    """An output that the component defines with ``add_sum``."""


class Output(Declaration):
    """An explicit result. It joins the equations only when it is fixed or used by one."""

    formula: Callable[[Any], Expr]


def output(unit: str = "1", **options: Any) -> Callable[[Callable[[Any], Expr]], Output]:
    """Declare a method of a component as an output. The options are those of ``Variable``."""

    def declare(formula: Callable[[Any], Expr]) -> Output:
        declaration = Output(unit, **options)
        declaration.formula = formula
        declaration.__doc__ = formula.__doc__
        return declaration

    return declare


@dataclass(frozen=True)
class Check:
    """A condition that is looked at once the model is solved.

    Attributes:
        excess: Positive where the condition is broken. The largest is reported.
        message: A ``str.format`` template over ``shown`` and ``{where}``.
        fatal: Whether a breach means that there is no solution, or only a warning.
        topic: Breaches with one topic make one warning. By default the message is the topic.
    """

    excess: Expr
    message: str
    shown: Mapping[str, Expr] = field(default_factory=dict)
    fatal: bool = False
    topic: str | None = None

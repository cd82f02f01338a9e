"""The errors and the warning that coilworks raises."""

_NOT_CONVERGED = "The solve did not converge, which does not show that there is no solution. "


class CoilworksError(Exception):
    """Base of every error that coilworks raises on purpose."""


class InputError(CoilworksError, ValueError):
    """Bad input. The message names the field, the value and the remedy."""


class StructureError(InputError):
    """A model with unconnected ports, or with too many or too few conditions."""


class SolveError(CoilworksError, RuntimeError):
    """No solution was found. The message says where and why."""

    @property
    def cause(self) -> str:
        """The message without its opening words."""
        return str(self).removeprefix("No solution. ").removeprefix(_NOT_CONVERGED)

    def suspect(self, doubts: list[str]) -> None:
        """Put the inputs that look like slips ahead of the solver's own findings."""
        if doubts:
            cause = self.cause
            self.args = (f"{str(self).removesuffix(cause)}{' '.join(doubts)} {cause}",)


class NoSolutionError(SolveError):
    """It has been shown that the conditions cannot be met, and the message gives the evidence."""


class NotConvergedError(SolveError):
    """The solver gave up. There may well be a solution."""

    def __init__(self, cause: str) -> None:
        super().__init__(_NOT_CONVERGED + cause.removeprefix(_NOT_CONVERGED))


class CoilworksWarning(UserWarning):
    """A result that stands but needs a look, such as a correlation used outside its range."""

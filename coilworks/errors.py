"""The errors and the warning that coilworks raises."""


class CoilworksError(Exception):
    """Base of every error that coilworks raises on purpose."""


class InputError(CoilworksError, ValueError):
    """Bad input. The message names the field, the value and the remedy."""


class StructureError(InputError):
    """A model with unconnected ports, or with too many or too few conditions."""


class SolveError(CoilworksError, RuntimeError):
    """No solution was found. The message says where and why."""


class CoilworksWarning(UserWarning):
    """A result that stands but needs a look, such as a correlation used outside its range."""

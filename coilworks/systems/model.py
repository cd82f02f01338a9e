"""The public model."""

from coilworks.solvers.isws import Attempt
from coilworks.solvers.model import SolvableModel
from coilworks.solvers.search import Search


class Model(SolvableModel):
    """Connected components whose equations are all solved at once.

    ``connect`` builds the graph, ``fix`` and ``free`` choose what is given, and ``solve`` returns
    a Solution or raises a SolveError. One model must not be solved by two threads at once.
    """

    def _solve_cold(self, search: Search) -> Attempt:
        from coilworks.systems.start.cycle_start import start_cycle

        return start_cycle(search) or search.cold()

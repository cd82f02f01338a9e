"""``coilworks network``."""

from coilworks.cli.case_files import read_case
from coilworks.cli.options import CaseArgument, SetOption
from coilworks.cli.outcome import Outcome
from coilworks.errors import InputError


def network(case: CaseArgument, settings: SetOption = None) -> None:
    """Print a system as [components] and [network], to edit."""
    outcome = Outcome(case)
    with outcome.attempt():
        from coilworks.cases.loading import case_from_table
        from coilworks.cases.writing import readable_text
        from coilworks.systems.ready.system import SystemCase
        from coilworks.systems.rig.rig import CoilCase

        found = case_from_table(read_case(case, settings)[0])
        if isinstance(found, CoilCase):
            raise InputError("this is one coil; `coilworks example a_coil` has coils in a network")
        outcome.text = readable_text(found.network() if isinstance(found, SystemCase) else found)
    outcome.announce(False)
    outcome.exit()

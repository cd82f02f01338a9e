"""What the studies have in common."""

import pickle
import signal

import pytest

import coilworks as cw
from coilworks.studies import interrupts
from tests.studies.small_coil import SMALL

CASE = SMALL.with_values({"air.volume_flow": 0.076, "fluid.outlet_superheat": "5 K"})
PROBLEM = {
    "minimize": "metal_mass",
    "variables": {"coil.tube_length": (0.4, 0.6)},
    "progress": True,
}
STUDIES = {
    "size": lambda: cw.size(CASE, load="1.2 kW", warn=False),
    "optimize": lambda: cw.optimize(SMALL, **PROBLEM, warn=False),
    "trade_off": lambda: cw.trade_off(
        SMALL, against="heat_rate", prefer="high", limits=["1 kW"], **PROBLEM, warn=False
    ),
    "search_circuits": lambda: cw.search_circuits(SMALL, evaluations=8, progress=True, warn=False),
    "calibrate": lambda: cw.calibrate(
        SMALL, [{"air_pressure_drop [Pa]": 15}], "air_pressure_drop_factor", warn=False
    ),
}


@pytest.mark.parametrize("study", STUDIES)
def test_a_result_pickles_and_a_bar_keeps_off_standard_output(study, capsys):
    result = STUDIES[study]()
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.to_dict(), copy.case) == (result.to_dict(), result.case)
    assert copy.summary("ip") == result.summary("ip")
    assert capsys.readouterr().out == ""


def test_ctrl_c_is_restored_from_another_error_and_forgotten_afterwards():
    with interrupts.watched():
        with pytest.raises(KeyboardInterrupt), interrupts.watched():
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise RuntimeError("as CasADi does") from None
        assert interrupts.happened()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with pytest.raises(RuntimeError), interrupts.watched():
        raise RuntimeError

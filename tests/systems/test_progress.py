import time

import coilworks as cw
from coilworks.solvers.activity import ACTIVITY
from coilworks.systems import progress


def test_a_solve_that_outlasts_the_patience_shows_its_steps(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", 0.01)
    case, shown = cw.example_case("nine_tubes"), ""
    with progress.slow_solve_shown():
        case.rate(warn=False)
        for _ in range(3000):
            if "residual" in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.01)
    assert ACTIVITY.steps > 0
    assert shown.startswith("Solving for")


def test_a_quick_one_shows_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", 1e6)
    cw.example_case("nine_tubes").rate(warn=False, progress=True)
    assert capsys.readouterr().err == ""

"""What a cold solve of a network may keep, and how much it may try before it refuses."""

import numpy as np
import pytest

import coilworks as cw
from coilworks.solvers.search import Search
from coilworks.systems.start.network import Trial

PIPED = {
    "evaporator.coil.feeders": {"diameter": 3e-3, "length": 0.5, "nozzle_diameter": 5e-3},
    "condenser.coil.headers": {"inlet_diameter": 0.02, "outlet_diameter": 0.016},
}


def test_a_used_model_starts_from_its_present_inputs_alone():
    first = cw.example_case("air_conditioner", PIPED)
    second = first.with_values(
        {
            "evaporator.coil.feeders.diameter": 3.5e-3,
            "evaporator.coil.feeders.nozzle_diameter": 6e-3,
            "condenser.coil.headers.inlet_diameter": 0.025,
            "condenser.coil.headers.outlet_diameter": 0.02,
            "condenser.air.dry_bulb": 300.0,
        }
    )
    used = first.assemble()
    used.solve(warn=False)
    assert used.update(second)
    trials = [Trial(e._studied().start, e.specification()) for e in (used, second.assemble())]
    starts = [each._expanded(each.small_root().values, {}) for each in trials]
    assert np.array_equal(*starts, equal_nan=True)


def test_the_order_of_the_states_follows_each_solution(coil):
    """They begin at the compressor with the highest discharge pressure."""
    model, names = cw.Model(), ("left", "right")
    cold, hot = coil("cold", 3, 32, 0.452, 4), coil("hot", 2, 40, 1.6, 5)
    model.connect(hot.fluid, cw.ElectronicValve(), cold.fluid)
    lines = []
    for name in names:
        machine = cw.Compressor("R410A", displacement=12e-6, speed=50, name=name)
        lines.append(cw.Line(diameter=0.012, length=3, name=f"{name}_line"))
        model.connect(cold.fluid, machine, lines[-1], hot.fluid)
    for each, celsius in ((cold, 27), (hot, 35)):
        air = cw.AirSource(dry_bulb=273.15 + celsius, relative_humidity=0.4, volume_flow=1.0)
        model.connect(air, each.air)
    model.fix(cold.superheat, 6)
    model.fix(hot.subcooling, 5)
    for name, line in zip(names, lines, strict=True):
        model.fix(line.length, 30)  # Its compressor now has the higher discharge pressure.
        assert model.rate(warn=False).states[0].component == name
        model.fix(line.length, 3)


@pytest.fixture
def attempts(monkeypatch):
    """Each run of Newton's method on the whole network that did not converge."""
    failed, attempt = [], Search.attempt

    def counted(search, *arguments):
        found = attempt(search, *arguments)
        if not found.converged and search.model.topology.in_use.all():
            failed.append(found)
        return found

    monkeypatch.setattr(Search, "attempt", counted)
    return failed


def test_evidence_is_sought_before_a_stuck_copy_is_released_again(attempts):
    starved = cw.example_case("air_conditioner", {"valve.opening": 0.002, "valve.diameter": 1.5e-3})
    with pytest.raises(cw.NoSolutionError, match=r"suction .* would fall below .* closest is 16"):
        starved.rate()
    assert 1 <= len(attempts) <= 2


def test_a_target_out_of_reach_is_not_leapt_at_from_every_step(attempts):
    unit = cw.example_case("air_conditioner").assemble()
    unit.fix("capacity", 16e3)
    unit.free("evaporator.air.volume_flow")
    with pytest.raises(cw.NoSolutionError, match=r"closest is 131\d\d.*too fast"):
        unit.solve()
    assert 1 <= len(attempts) <= 5  # Two releases, the first leap, one halfway and the last.


def test_work_that_was_put_off_is_done_if_there_is_no_evidence(monkeypatch):
    """The copy is made to look stuck, and its first two releases to fail."""
    case = cw.example_case("air_conditioner")
    expected, release, calls = case.rate().capacity, Trial._release, []

    def reluctant(trial, *arguments):
        calls.append(len(trial._small_roots))
        return release(trial, *arguments) if len(calls) > 2 else None

    monkeypatch.setattr("coilworks.solvers.least_squares.Fit.is_root", False)
    monkeypatch.setattr("coilworks.systems.start.network._PROGRESS", 0.0)
    monkeypatch.setattr(Trial, "_are_alike", lambda *_: False)
    monkeypatch.setattr(Trial, "_release", reluctant)
    monkeypatch.setattr(Trial, "last_resort", lambda _: None)
    assert case.rate().capacity == pytest.approx(expected, rel=1e-7)
    assert calls == [3, 3, 12]

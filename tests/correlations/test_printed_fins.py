"""Within its stated range, a fin fit gives its printed value or says how far off it is, and why."""

import re
import warnings

import numpy as np
import pytest
from pytest import approx

import coilworks as cw
from benchmarks.printed_fins import JUMPS, SOURCES, at_jump, compare
from coilworks.correlations.registry import REGISTRY
from coilworks.correlations.samples import air
from coilworks.correlations.selection import Correlations


def test_every_fin_fit_has_a_second_transcription():
    on_round_tubes = {n for n, fit in REGISTRY["air_heat_transfer"].items() if not fit.wet}
    assert set(SOURCES) == on_round_tubes - {"zukauskas"}


@pytest.mark.parametrize("name", SOURCES)
def test_a_value_is_the_printed_one_or_its_warning_states_the_ratio(name):
    for reynolds, ratio, said in compare(name, 150):
        if said:
            (message,) = said
            stated = float(re.search(r"it is (\S+) times the printed value", message)[1])
            assert stated == approx(ratio, rel=0.02, abs=0.006)
        else:
            assert ratio == approx(1, abs=0.105 if at_jump(name, reynolds) else 0.045)


@pytest.mark.parametrize("name", ["wang_2000", "wang_2002", "wang_1999", "wang_2001"])
def test_usual_coils_follow_the_source_away_from_its_jump(name):
    switch = JUMPS.get(name, 1)
    found = [x for x in compare(name, 150, usual=True) if not 0.67 < x[0] / switch < 1.5]
    assert np.mean([bool(said) for *_, said in found]) < 0.04
    assert np.median([abs(ratio - 1) for _, ratio, _ in found]) < 0.005


@pytest.mark.parametrize("reynolds", [300, 450, 600, 890, 1110])
def test_six_rows_of_louvers_in_slow_air(reynolds):
    fit = Correlations.choose(fin_type="louver")["air_heat_transfer"].function
    flow = air("louver", reynolds, rows=6, fin_pitch=1.2e-3)
    assert fit(flow) == approx(fit.published(flow), rel=0.02)


@pytest.mark.parametrize(
    ("fin_type", "reynolds", "changes", "reason"),
    [
        ("louver", 990, {}, "jump"),
        ("slit", 300, {"rows": 6, "fin_pitch": 1.2e-3, "outer_diameter": 0.011}, "not credible"),
        ("wavy", 3000, {"longitudinal_pitch": 12.7e-3, "transverse_pitch": 0.032}, "proportions"),
    ],
)
def test_a_departure_gives_its_reason(fin_type, reynolds, changes, reason):
    flow = air(fin_type, reynolds, **changes)
    checks = Correlations.choose(fin_type=fin_type).departures("air_heat_transfer", flow)
    (message,) = (each.message for each in checks if each.excess > 0)
    assert reason in message


def warnings_of(name, changes):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cw.example_case(name, changes).rate()
    return [str(each.message) for each in caught]


@pytest.mark.parametrize("method", ["detailed", "lumped"])
def test_a_rating_warns_once_at_a_printed_jump(method):
    def departures(velocity):
        changes = {"air.face_velocity": velocity, "coil.model.method": method, "coil.rows": 4}
        return [each for each in warnings_of("condenser", changes) if "wang_1999" in each]

    (message,) = departures(0.96)
    assert re.search(r"coefficient departs .* it is [01]\.\d\d times the printed .* jump", message)
    assert departures(2.0) == []


def test_a_slow_condenser_warns_once_that_it_is_below_shahs_range():
    def said(**changes):
        slow = {"fluid.mass_flow": 0.004, "fluid.outlet_subcooling": None}
        found = warnings_of("condenser", slow | changes)
        return [each for each in found if "shah" in each]

    (message,) = said()
    assert "as vapour" in message and "from 35000 upwards" in message
    assert said(**{"coil.model.condensation": "shah_2013"}) == []
    assert said(**{"fluid.mass_flow": 0.04}) == []

from functools import cache
from itertools import combinations
from pathlib import Path

import pytest

import coilworks as cw
from benchmarks.network_layouts import base_case


@cache
def rated(name):
    return base_case(name).rate(warn=False)


@pytest.mark.parametrize("name", ["co2_booster", "a_coil", "economiser", "overfeed", "outdoor_air"])
def test_a_schematic_shows_every_part_and_state_and_no_words_overlap(name):
    result = rated(name)
    figure = cw.plot(result)
    texts = [each for each in figure.axes[0].texts if each.get_text()]
    words = [each.get_text() for each in texts]
    assert {name.replace("_", " ").capitalize() for name in result.components} <= set(words)
    for number, state in enumerate(result.states, 1):
        label = words[words.index(str(number)) + 1]
        assert label.endswith(f"{state.temperature - 273.15:z.1f} °C")
    figure.draw_without_rendering()
    boxes = [each.get_window_extent().padded(-1) for each in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)


def test_each_refrigerant_has_its_diagram_with_its_own_points():
    result = rated("cascade")
    assert len(cw.plot(result, "ph").axes) == 2
    (axes,) = cw.plot(result, "ph", fluid="CO2").axes
    (points,) = (each for each in axes.lines if each.get_gid() == "states")
    expected = [each.pressure / 1e3 for each in result.states if each.fluid == "R744"]
    assert list(points.get_ydata()) == pytest.approx(expected)
    with pytest.raises(cw.InputError, match="choose R290 or R744"):
        cw.plot(result, "ph", fluid="R32")


def test_a_system_that_was_saved_without_components_has_a_schematic():
    saved = cw.load_result(Path(__file__).parent.parent / "cases" / "format_1" / "system.json")
    words = {each.get_text() for each in cw.plot(saved, "schematic").axes[0].texts}
    assert {"Compressor", "Condenser", "Valve", "Evaporator"} <= words

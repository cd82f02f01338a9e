from dataclasses import replace

import numpy as np
import psychrolib
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import coilworks as cw
from coilworks.reports.face_map import face_values
from coilworks.reports.quantities import QUANTITIES, by_tube, column_name


def drawn(figure, name):
    return figure.findobj(lambda artist: artist.get_gid() == name)


def tube_centres(figure):
    texts = (text for axes in figure.axes for text in axes.texts if text.get_text().isdigit())
    return {int(text.get_text()): np.array(text.get_position()) for text in texts}


def test_the_end_view_has_each_bend_at_its_own_end(result):
    figure = cw.plot(result)
    centres = tube_centres(figure)
    assert sorted(centres) == list(range(1, 9))
    assert centres[1][1] > centres[5][1] > centres[2][1] and centres[5][0] > centres[1][0]

    def nearest(point):
        return min(centres, key=lambda tube: np.hypot(*(centres[tube] - point)))

    def bends(name):
        return {(nearest(n[0]), nearest(n[-1])) for n in drawn(figure, name)[0].get_segments()}

    assert bends("far_bends") == {(5, 6), (7, 6), (2, 1)}
    assert bends("near_bends") == {(6, 2), (6, 3)}
    assert drawn(figure, "far_bends")[0].get_linestyle()[0][1] is not None
    assert drawn(figure, "near_bends")[0].get_linestyle()[0][1] is None
    assert [nearest(n[0]) for n in drawn(figure, "far_outlets")[0].get_segments()] == [3]
    assert [nearest(n[0]) for n in drawn(figure, "near_outlets")[0].get_segments()] == [1]
    assert [nearest(n[-1]) for n in drawn(figure, "near_inlets")[0].get_segments()] == [5, 7]
    is_white = (drawn(figure, "tubes")[0].get_facecolor() == 1).all(axis=1)
    assert list(np.flatnonzero(is_white) + 1) == [4, 8]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_colour_bar_spans_the_tubes_in_inch_pound_units(result):
    bar = cw.plot(result, quantity="heat_rate_W", units="ip").axes[-1]
    rates = [tube["heat_rate_W"] * 3.412142 for tube in result.tubes if tube["direction"]]
    assert bar.get_xlim() == approx((min(rates), max(rates)))
    assert bar.get_xlabel() == "Heat rate [Btu/h]"


@pytest.mark.parametrize(("rows", "per_row", "numbered"), [(1, 50, 50), (12, 200, 0)])
def test_a_tall_coil_shows_each_tube_once_on_one_page(result, rows, per_row, numbered):
    count = rows * per_row
    tall = replace(
        result,
        tubes=[result.tubes[0]] * count,
        segments={"tube": list(range(1, count + 1)), "heat_rate_W": [1.0] * count},
        layout=result.layout | {"rows": rows, "tubes_per_row": per_row},
    )
    figure = cw.plot(tall)
    assert sum(len(each.get_offsets()) for each in drawn(figure, "tubes")) == count
    assert len(tube_centres(figure)) == numbered
    assert figure.get_figheight() < 12


def test_every_column_can_be_drawn(frost):
    places = {"tube", "row", "segment", "position"}
    assert {column_name(name) for name in QUANTITIES} == set(frost.segments) - places
    assert all(np.isfinite(by_tube(frost, name)).any() for name in QUANTITIES)


def test_a_face_map_adds_up_and_takes_the_air_from_the_last_row(result):
    assert np.nansum(face_values(result, "heat_rate")) == approx(result.heat_rate, rel=1e-3)
    shown = cw.plot(result, "face_map", quantity="air_out_dry_bulb").axes[0].images[0].get_array()
    leaving = result.to_dataframe("segment")["air_out_dry_bulb_K"] - 273.15
    assert list(shown[0]) == approx(list(leaving[5]))
    assert list(shown[1]) == approx(list(leaving[6])[::-1])  # It runs back from the far end.
    assert shown.mask[3].all()


def test_circuits_follow_splits_and_merges(result):
    temperature, _, pressure = cw.plot(result, "circuits").axes
    ends = {line.get_label(): line.get_xydata()[-1] for line in pressure.lines}
    assert list(ends) == ["Tube 5", "Tube 7", "Tube 6", "Tubes 2 → 1", "Tube 3"]
    assert ends["Tubes 2 → 1"] == approx([4 * 0.452, result.tubes[0]["pressure_Pa"] / 1e3])
    assert ends["Tube 3"][0] == approx(3 * 0.452)
    assert len(temperature.collections[0].get_segments()) == 4


def test_the_psychrometric_chart_agrees_with_psychrolib(result, request):
    figure = cw.plot(result, "psychrometric", units="ip")
    psychrolib.SetUnitSystem(psychrolib.IP)
    request.addfinalizer(lambda: psychrolib.SetUnitSystem(psychrolib.SI))  # It is global.
    inlet = [80.06, 7000 * psychrolib.GetHumRatioFromRelHum(80.06, 0.51, 14.696)]
    assert drawn(figure, "air")[0].get_xydata()[0] == approx(inlet, rel=6e-3)
    dry_bulbs, grains = figure.axes[0].lines[5].get_data()
    assert grains == approx([7000 * psychrolib.GetSatHumRatio(t, 14.696) for t in dry_bulbs], 6e-3)


def test_a_transcritical_cycle_stands_on_coolprops_dome_and_isotherms(system):
    figure = cw.plot(system, "ph")
    states = drawn(figure, "states")[0].get_xydata() * 1e3
    assert states == approx(np.array([(each.enthalpy, each.pressure) for each in system.states]))
    assert states[:, 1].max() > PropsSI("Pcrit", "CO2")
    for quality, edge in enumerate(drawn(figure, "dome")):
        enthalpy, pressure = edge.get_xydata().T * 1e3
        assert enthalpy == approx(PropsSI("H", "P", pressure, "Q", quality, "CO2"), rel=5e-3)
    for level in (20, 40):
        enthalpy, pressure = drawn(figure, f"isotherm {level}")[0].get_xydata().T * 1e3
        assert PropsSI("T", "P", pressure, "H", enthalpy, "CO2") == approx(level + 273.15, abs=0.5)


def test_a_coil_is_chosen_by_name(system, case):
    line = cw.plot(system, "circuits", coil="condenser", quantity="pressure").axes[0].lines[0]
    assert line.get_ydata()[-1] * 1e3 == approx(system.condenser.fluid_out.pressure, rel=1e-3)
    slabs = case.with_values({"second_coil": case.coil}).rate(warn=False)
    for coil, air_in in ((None, slabs.air_in), ("second_coil", slabs.slabs[1].air_in)):
        path = drawn(cw.plot(slabs, "psychrometric", coil=coil), "air")[0].get_xdata() + 273.15
        assert path[[0, -1]] == approx([air_in.dry_bulb, slabs.air_out.dry_bulb])


def test_a_loaded_frost_run_draws_its_history_and_its_frost(frost, tmp_path):
    cw.save_result(frost, tmp_path / "frost.json")
    loaded = cw.load_result(tmp_path / "frost.json")
    panels = {axes.get_ylabel(): axes for axes in cw.plot(loaded, "history", units="ip").axes}
    last = panels["Frost mass [lb]"].lines[0].get_xydata()[-1]
    assert last == approx([10, frost.frost_mass / 0.45359237])
    thickest = cw.plot(loaded, "face_map", quantity="frost_thickness").axes[0].images[0]
    assert thickest.get_array().max() == approx(1e3 * frost.max_frost_thickness)


def test_no_flow_in_one_segment_of_dry_air_still_draws(case):
    changes = {"coil.rows": 1, "coil.tubes_per_row": 1, "coil.segments": 1, "fluid.mass_flow": 0}
    changes |= {"coil.circuiting": {"paths": [[1]]}, "air.relative_humidity": 0}
    idle = case.with_values(changes).rate(warn=False)
    for kind in ("end_view", "face_map", "circuits", "psychrometric", "ph"):
        figure = cw.plot(idle, kind)
        assert np.ptp(figure.axes[0].get_ylim()) > 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "side"}, "side.*end_view, face_map, circuits, psychrometric or ph"),
        ({"kind": "history"}, "for this result, choose end_view"),
        ({"quantity": "blockage"}, "blockage.*heat_rate, temperature"),
        ({"kind": "ph", "quantity": "quality"}, "only end_view"),
        ({"coil": "condenser"}, "condenser.*choose coil"),
        ({"units": "metric"}, "'si' or 'ip'"),
    ],
)
def test_a_wrong_choice_lists_the_right_ones(result, options, message):
    with pytest.raises(cw.InputError, match=message):
        cw.plot(result, **options)

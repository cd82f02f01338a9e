import json
import pkgutil
from pathlib import Path

import pytest

import coilworks as cw
from coilworks.cases import saved_results

# Written by the first release. Never regenerate these: every later release must open them.
STORED = Path(__file__).parent / "format_1"


def test_the_stored_case_and_result_of_format_1_open():
    case, result = cw.load_case(STORED / "case.toml"), cw.load_result(STORED / "result.json")
    assert result.case == case == cw.load_case(STORED / "result.json")
    assert case.coil.tube_length == pytest.approx(0.508)
    assert result.to_dataframe("segment")["heat_rate_W"].sum() == pytest.approx(result.heat_rate)
    assert "Heat rate" in result.summary("ip")
    assert case.rate(warn=False).heat_rate == pytest.approx(result.heat_rate, rel=0.05)


def leaves(data, place=()):
    if isinstance(data, dict | list):
        for key, each in data.items() if isinstance(data, dict) else enumerate(data):
            yield from leaves(each, (*place, key))
    else:
        yield place, data


@pytest.mark.parametrize(
    ("case_name", "result_name"),
    [("case", "result")]
    + [(kind, kind) for kind in ("fan", "frost", "system", "pumped_loop", "system_frost")],
)
def test_each_kind_of_format_1_opens_whole(case_name, result_name, tmp_path):
    case_path, result_path = STORED / f"{case_name}.toml", STORED / f"{result_name}.json"
    case, result = cw.load_case(case_path), cw.load_result(result_path)
    stored = json.loads(result_path.read_text())
    assert case.to_table() == stored["inputs"] | {"format": 1}
    assert result.case == case
    assert set(leaves(stored["result"])) <= set(leaves(result.to_dict(details=True)))
    cw.save_result(result, tmp_path / "again.json")
    assert cw.load_result(tmp_path / "again.json") == result
    cw.write_report(result, tmp_path / "report.html")

    heat = "heat_rate" if isinstance(result, cw.CoilResult) else "cooling_capacity"
    assert getattr(case.rate(warn=False), heat) == pytest.approx(getattr(result, heat), rel=0.05)


def test_a_coil_result_loads_back_equal(tmp_path):
    unused_tubes = {"coil.circuiting.paths": [[4, 3, 2, 1]], "title": "Kühler"}
    result = cw.example_case("nine_tubes", unused_tubes).rate(warn=False)
    cw.save_result(result, tmp_path / "result.json")
    loaded = cw.load_result(tmp_path / "result.json")
    assert (loaded, loaded.case) == (result, result.case)
    assert loaded.to_dataframe("row").equals(result.to_dataframe("row"))


def test_a_saved_result_may_exceed_the_limit_of_other_files(tmp_path):
    path = tmp_path / "large.json"
    path.write_text((STORED / "result.json").read_text() + " " * 11 * 2**20)
    assert cw.load_result(path).case == cw.load_case(path)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": 2, "kind": "new"}, "newer than format 1"),
        ({"kind": "os.system"}, "kind = 'os.system'"),
        ({"kind": ["coil"]}, "kind = "),
        ({"inputs": {}}, "coil: missing"),
        ({"result": {"heat_rate_W": 1.0}}, "not a whole"),
        ({"result": None}, "not a saved result"),
    ],
)
def test_a_damaged_result_is_refused(tmp_path, changes, cause):
    path = tmp_path / "damaged.json"
    path.write_text(json.dumps(json.loads((STORED / "result.json").read_text()) | changes))
    with pytest.raises(cw.InputError, match=cause):
        cw.load_result(path)


def test_every_kind_of_result_has_its_class():
    for name in saved_results._KINDS.values():
        kind = pkgutil.resolve_name(name)
        assert f"{kind.__module__}:{kind.__name__}" == name

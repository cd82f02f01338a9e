import copy
import json
import math
import pickle

import numpy as np
import pytest

from coilworks.errors import InputError
from coilworks.inputs.air import AirInlet
from coilworks.inputs.base import Input
from coilworks.inputs.coil import CoilDesign
from coilworks.inputs.fluid import FluidInlet
from coilworks.inputs.frost import FrostSettings
from coilworks.inputs.surfaces import Fins, Tubing

TABLE = {
    "rows": 3,
    "tubes_per_row": 8,
    "tube_length": "500 mm",
    "transverse_pitch": "1 in",
    "longitudinal_pitch": "22 mm",
    "tube": {"outer_diameter": "3/8 in", "inner_diameter": "8.9 mm"},
    "fins": {"type": "wavy", "pitch": "2 mm", "thickness": "0.11 mm"},
    "circuiting": {"circuits": 2},
}


class Case(Input):
    coil: CoilDesign
    air: AirInlet | None = None
    fluid: FluidInlet | None = None
    frost: FrostSettings | None = None


@pytest.fixture
def coil():
    return CoilDesign(**TABLE)


def test_resolved_values(coil):
    assert coil.face_area == pytest.approx(8 * 0.0254 * 0.5)
    assert coil.collar_diameter == pytest.approx(9.745e-3)
    assert coil.circuits.entries == [17, 21]
    assert coil.fins.pitches(3) == (0.002,) * 3
    assert coil.tube.wall_conductivity > coil.fins.metal_conductivity > 200
    assert Fins(type="none").pitches(1) == (math.inf,)


def test_keys_and_choices_in_any_spelling():
    fins = Fins(**{" Type": " LOUVRE ", "PITCH": 0.002, "thickness": 1e-4, "Material": "Aluminum"})
    assert fins == Fins(type="louver", pitch="2 mm", thickness="0.1 mm")
    with pytest.raises(InputError, match="twice"):
        Fins(type="none", TYPE="plain")


def test_all_problems_come_at_once_with_their_dotted_names():
    changes = {"coil.fins.pich": 1, "coil.rows": 2.5, "coil.tube.outer_diameter": "9 kg", "rows": 1}
    with pytest.raises(InputError) as error:
        Case.model_validate(Case.merge({"coil": TABLE}, changes))
    for part in [
        "4 problems",
        "coil.fins.pich = 1: unknown key; did you mean 'pitch'?",
        "coil.rows = 2.5",
        "coil.tube.outer_diameter = '9 kg'",
        "did you mean 'coil.rows'?",
    ]:
        assert part in str(error.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tube_length": 452}, "tube_length = 452.*add the unit"),
        ({"tube_length": math.nan}, "tube_length = nan: give a finite"),
        ({"rows": True}, "rows = True"),
        ({"rows": 0}, "rows = 0"),
        ({"rows": 10**9}, "limit is 200,000"),
        ({"transverse_pitch": "9.6 mm"}, "transverse_pitch.*collars would overlap"),
        (
            {"transverse_pitch": "12 mm", "longitudinal_pitch": "7 mm"},
            "longitudinal_pitch.*overlap",
        ),
        ({"longitudinal_pitch": "4 mm"}, "longitudinal_pitch.*overlap"),
        ({"longitudinal_pitch": "9 mm", "layout": "In-line"}, "longitudinal_pitch.*overlap"),
        ({"tube.inner_diameter": "3/8 in"}, "tube.inner_diameter.*less than outer"),
        ({"tube.fin_count": 50}, "tube.surface.*microfin"),
        ({"tube.surface": "microfin", "tube.helix_angle": 18}, "helix_angle = 18.*add the unit"),
        ({"tube": "copper"}, "tube = 'copper': give a table"),
        ({"fins.thickness": "2 mm"}, "fins.thickness.*less than the fin pitch"),
        ({"fins.thickness": None}, "fins.thickness: missing"),
        ({"fins.type": None, "fins.wave_depth": "1 mm"}, "fins.type: missing"),
        ({"fins.density": 14}, "fins.density = 14.*add the unit"),
        ({"fins.pitch": ["2 mm", "3 mm"]}, "fins.pitch.*2 values for 3 rows"),
        ({"fins.pitch": "2 mm", "fins.density": "9 fpi"}, "alternatives"),
        ({"fins.pich": None}, "did you mean 'pitch'"),
        ({"rows.count": 1}, "rows is a value"),
        ({"feeders.diameter": "3 mm", "feeders.length": [1, 1, 1]}, "feeders.length.*2 entries"),
        ({"circuiting.paths": [[1, 25]]}, "circuiting: tube 25"),
        ({"model.air_heat_transfer_factor": 0}, "greater than zero"),
        ({"model.boiling": "shaw"}, "model.boiling = 'shaw'"),
        ({"model.lewis_factor": "nan"}, "model.lewis_factor = 'nan'"),
    ],
)
def test_refusals(coil, changes, message):
    with pytest.raises(InputError, match=message):
        coil.with_values(changes)


def test_staggered_rows_may_nest_closer_than_a_diameter(coil):
    assert coil.with_values({"longitudinal_pitch": "9 mm"}).longitudinal_pitch == 0.009


def test_alternatives_replace_each_other(coil):
    changed = coil.with_values({"fins.density": [500, 250, 100], "Circuiting.paths": [[1, 2]]})
    assert changed.fins.pitches(3) == (0.002, 0.004, 0.01)
    assert changed.circuits.entries == [1]
    assert changed.with_values({"circuiting.circuits": 4}).circuits.entries == [17, 19, 21, 23]
    assert coil.with_values({"feeders.length": None}) == coil


def test_a_fin_density_in_kilograms_is_the_metals(coil):
    fins = coil.with_values({"fins.density": "2600 kg/m3"}).fins
    assert (fins.pitch, fins.metal_density) == (0.002, 2600)
    assert fins == Fins(**TABLE["fins"], density="2600 kg/m3")


def test_a_new_material_replaces_the_stated_conductivity():
    tube = Tubing(**TABLE["tube"], conductivity=300)
    assert tube.wall_conductivity == 300
    assert tube.with_values({"material": "stainless"}).wall_conductivity < 20


def test_merge_leaves_a_raw_table_alone():
    table = {"Coil": copy.deepcopy(TABLE), "AIR": {"Wet Bulb": "bad", "dry_bulb": 1}}
    before = copy.deepcopy(table)
    merged = Case.merge(table, {"air.dew_point": "5 C", "coil.fins.density": "9 fpi"})
    assert merged["air"] == {"dry_bulb": 1, "dew_point": "5 C"}
    assert "pitch" not in merged["coil"]["fins"]
    assert table == before


def test_round_trips(coil):
    coil = coil.with_values({"fins.pitch": np.array([2e-3, 3e-3, 4e-3]), "rows": np.int64(3)})
    assert CoilDesign(**json.loads(json.dumps(coil.to_table()))) == coil
    assert CoilDesign.model_validate_json(coil.model_dump_json(exclude_unset=True)) == coil
    assert {pickle.loads(pickle.dumps(coil))} == {coil}


def test_a_function_is_kept_but_cannot_be_saved(coil):
    coil = coil.with_values({"model.boiling": max}).with_values({"rows": 2})
    assert coil.model.boiling is max
    with pytest.raises(InputError, match=r"model\.boiling"):
        coil.to_table()


def test_copies_are_validated_and_originals_frozen(coil):
    assert coil.model_copy(update={"rows": 1}).circuits.entries == [1, 5]
    with pytest.raises(InputError, match="with_values"):
        coil.rows = 1


def test_unit_of():
    assert Case.unit_of("coil.fins.pitch") == "m"
    assert Case.unit_of("Fluid.outlet_superheat") == "delta_K"
    assert Case.unit_of("coil.rows") is None
    with pytest.raises(InputError, match="dry_bulb"):
        Case.unit_of("air.drybulb")


def test_schema_describes_every_key():
    tables = json.loads(json.dumps(Case.model_json_schema(), allow_nan=False))["$defs"]
    for table in tables.values():
        assert table["additionalProperties"] is False
        assert all(
            "description" in key or "$ref" in str(key) for key in table["properties"].values()
        )
    assert {"type": "string"} in tables["CoilDesign"]["properties"]["tube_length"]["anyOf"]


def test_frost_settings():
    frost = FrostSettings(duration="2 h", capacity_loss="25 %", density_model="Lee 1997")
    assert (frost.duration, frost.capacity_loss, frost.density_model) == (7200, 0.25, "lee_1997")
    with pytest.raises(InputError, match="steps"):
        frost.with_values({"step": 1e-6})


def test_correlations_follow_the_fins_and_the_choices(coil):
    coil = coil.with_values({"model.condensation": "Shah 2009", "model.lewis_factor": 0.9})
    assert coil.correlations(False).names()["condensation"] == "shah_2009"
    assert coil.correlations(False) != coil.with_values({"fins.type": "slit"}).correlations(False)
    assert (
        coil.with_values({"model.lewis_factor": max}).correlations()["lewis_factor"].function is max
    )

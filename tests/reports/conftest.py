import pytest

import coilworks as cw


@pytest.fixture(scope="session")
def case():
    """Tubes 5 and 7 merge into 6, which splits to 2 and 3. Tubes 4 and 8 are unused."""
    return cw.example_case("reference_evaporator").with_values(
        {
            "coil.rows": 2,
            "coil.tubes_per_row": 4,
            "coil.segments": 2,
            "coil.circuiting": {"paths": [[5, 6, 2, 1], [7, 6, 3]]},
            "air.face_velocity": 1.5,
            "fluid.mass_flow": 0.01,
        }
    )


@pytest.fixture(scope="session")
def result(case):
    return case.rate(warn=False)


@pytest.fixture(scope="session")
def system():
    coarse = {"evaporator.coil.segments": 1, "condenser.coil.segments": 1}
    return cw.example_case("co2_transcritical").with_values(coarse).rate(warn=False)


@pytest.fixture(scope="session")
def frost(case):
    changes = {"frost.duration": "10 min", "air.dry_bulb": 273.0, "air.relative_humidity": 0.85}
    changes |= {"fluid.dew_temperature": 263.0, "coil.circuiting": {"paths": [[5, 1]]}}
    return case.with_values(changes | {"coil.fins.pitch": "4 mm"}).rate(warn=False)

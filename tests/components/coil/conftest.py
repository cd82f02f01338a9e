import pytest

import coilworks as cw


@pytest.fixture(scope="session")
def reference():
    return cw.example_case("reference_evaporator")


@pytest.fixture(scope="session")
def evaporator(reference):
    """A quarter of the reference evaporator."""
    return reference.with_values(
        {
            "coil.tubes_per_row": 8,
            "coil.segments": 3,
            "coil.circuiting.circuits": 2,
            "air.face_velocity": "1.6 m/s",
            "fluid.mass_flow": 0.01,
        }
    )


@pytest.fixture(scope="session")
def water_coil(evaporator):
    water = cw.FluidInlet(name="water", mass_flow=0.15, temperature="7 degC")
    return evaporator.with_values({"fluid": water})


@pytest.fixture(scope="session")
def rate():
    """Rate a case with some changes, keeping its warnings in the result."""
    return lambda case, changes=None: case.with_values(changes or {}).rate(warn=False)

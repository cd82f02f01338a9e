import pytest

import coilworks as cw


@pytest.fixture
def coil():
    """Makes a coil of 3/8 in tubes with wavy fins."""

    def make(name, rows, tubes, length, circuits, fin_pitch=1.75e-3):
        design = cw.CoilDesign(
            rows=rows,
            tubes_per_row=tubes,
            tube_length=length,
            transverse_pitch=0.0254,
            longitudinal_pitch=0.022,
            segments=2,
            tube={"outer_diameter": 9.525e-3, "inner_diameter": 8.915e-3},
            fins={"type": "wavy", "pitch": fin_pitch, "thickness": 1.1e-4},
            circuiting={"pattern": "counterflow", "circuits": circuits},
        )
        return cw.Coil(design, name=name)

    return make


@pytest.fixture
def air():
    def make(celsius, humidity, cfm, name=None):
        state = {"dry_bulb": 273.15 + celsius, "relative_humidity": humidity}
        return cw.AirSource(**state, volume_flow=f"{cfm} cfm", name=name)

    return make

"""A small evaporator that the tests of sweeps, calibration and the circuit search share."""

from coilworks.systems.rig.rig import CoilCase

SMALL = CoilCase(
    coil={
        "rows": 2,
        "tubes_per_row": 4,
        "tube_length": "500 mm",
        "transverse_pitch": "25.4 mm",
        "longitudinal_pitch": "22 mm",
        "segments": 2,
        "tube": {"outer_diameter": "9.525 mm", "inner_diameter": "8.915 mm"},
        "fins": {"type": "wavy", "pitch": "1.75 mm", "thickness": "0.11 mm"},
    },
    air={"dry_bulb": "26.7 degC", "relative_humidity": "51 %", "face_velocity": 1.5},
    fluid={"name": "R410A", "mass_flow": 0.02, "dew_temperature": "8 degC", "quality": 0.15},
)

"""Thin tubes in three circuits, or thick ones in one: Tables 6 and 7 of Aidoun et al. (2011).

Table 7 is their model's output. The total flows are theirs, and the split is solved for. The
order of the tubes within a circuit is not given: here it runs against the air.
"""

import coilworks as cw


def circuit(rows, tubes_per_row):
    """Down one row and up the next."""
    places = list(range(1, tubes_per_row + 1))
    return [
        (row - 1) * tubes_per_row + place
        for turn, row in enumerate(rows)
        for place in (places[::-1] if turn % 2 else places)
    ]


common = {
    "coil.tube_length": "1.88 m",
    "coil.segments": 2,
    "coil.fins.density": "118 / m",
    "air.mass_flow": "1.105 kg/s",
    "air.dry_bulb": "-24 degC",
    "air.relative_humidity": "50 %",
    "fluid.bubble_temperature": "-30 degC",
}
thick = {
    "coil.rows": 8,
    "coil.tubes_per_row": 6,
    "coil.transverse_pitch": "31.75 mm",
    "coil.longitudinal_pitch": "28.03 mm",
    "coil.tube.outer_diameter": "12.7 mm",
    "coil.tube.inner_diameter": "9.525 mm",
    "fluid.mass_flow": "12.2 g/s",
}
thin = {
    "coil.rows": 11,
    "coil.tubes_per_row": 8,
    "coil.transverse_pitch": "23.81 mm",
    "coil.longitudinal_pitch": "20.39 mm",
    "coil.tube.outer_diameter": "9.52 mm",
    "coil.tube.inner_diameter": "6.35 mm",
    "coil.circuiting.paths": [
        circuit(rows, 8) for rows in ((3, 2, 1), (7, 6, 5, 4), (11, 10, 9, 8))
    ],
    "fluid.mass_flow": "28.4 g/s",
}
for title, changes, paper in (
    ("A, one circuit", thick, "3700 W, CO2 58.0 kPa, air 49 Pa, flows 12.2 g/s"),
    ("B, three circuits", thin, "4396 W, CO2 66.3 kPa, air 49 Pa, flows 6.7 6.7 15.0 g/s"),
):
    result = cw.example_case("co2_cooler").with_values(common | changes).rate(warn=False)
    flows = " ".join(f"{outlet.mass_flow * 1e3:.1f}" for outlet in result.outlets)
    print(title)
    print(
        f"  model {result.heat_rate:.0f} W, CO2 {result.fluid_pressure_drop / 1e3:.1f} kPa,"
        f" air {result.air_pressure_drop:.0f} Pa, flows {flows} g/s\n  paper {paper}"
    )

"""Pumping more CO2 than evaporates: beside Table 4 of Aidoun, Ouzzane and Bendaoud (2011).

The table is their model's output, not a measurement. It gives 90 m of tube, which is laid out
here as in their Table 6. The pressure drop grows fast with the flow. It lowers the boiling point,
which raises the capacity here but not in the paper: see docs/validation.md.
"""

import coilworks as cw

# Circulation ratio: heat rate in W, pressure drop in kPa, outlet quality.
PAPER = {
    1: (3551, 82.66, 0.997),
    2: (3774, 164.02, 0.555),
    3: (3749, 220.74, 0.380),
    4: (3672, 288.26, 0.299),
}

case = cw.example_case("co2_cooler").with_values(
    {
        "coil.tubes_per_row": 6,
        "coil.tube_length": "1.88 m",
        "coil.segments": 2,
        "coil.fins.density": "118 / m",
        "air.mass_flow": "1.105 kg/s",
        "air.dry_bulb": "-24 degC",
        "air.relative_humidity": "50 %",
        "fluid.bubble_temperature": "-30 degC",
    }
)
rig = case.assemble()
print("Ratio   Heat, W (paper)   Drop, kPa (paper)   Quality (paper)")
for ratio, (heat, drop, quality) in PAPER.items():
    rig.fix(rig.quantity("fluid.mass_flow"), ratio * 0.0116)
    result = rig.rate(warn=False)
    print(
        f"{ratio:5} {result.heat_rate:10.0f} ({heat}) {result.fluid_pressure_drop / 1e3:13.0f} "
        f"({drop:3.0f}) {result.fluid_out.quality or 1:10.2f} ({quality:.2f})"
    )

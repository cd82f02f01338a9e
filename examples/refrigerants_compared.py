"""Three refrigerants in one coil: beside Table 5 of Aidoun, Ouzzane and Bendaoud (2011).

The table is their model's output for 15 tubes of 1 m at -15 °C, with a flow that R22 just
evaporates: 3.6 g/s, by its heat rate. The tubes and fins are assumed to be those of their Table 6.
The air is not given, so its temperature is solved for with R22, and then kept.
"""

import coilworks as cw

# Heat rate in W, pressure drop in Pa, outlet quality.
PAPER = {"R22": (779.4, 4966, 1.0), "R744": (726.5, 1211, 0.745), "R134a": (691.6, 6486, 0.917)}

case = cw.CoilCase(
    coil={
        "rows": 5,
        "tubes_per_row": 3,
        "tube_length": "1 m",
        "transverse_pitch": "31.75 mm",
        "longitudinal_pitch": "28.03 mm",
        "tube": {"outer_diameter": "12.7 mm", "inner_diameter": "9.525 mm"},
        "fins": {"type": "wavy", "density": "118 / m", "thickness": "0.19 mm"},
        "circuiting": {"pattern": "counterflow", "circuits": 1},
    },
    air={"dry_bulb": "-8 degC", "humidity_ratio": 0, "face_velocity": "2 m/s"},
    fluid={"name": "R22", "mass_flow": "3.6 g/s", "bubble_temperature": "-15 degC", "quality": 0},
)
rig = case.assemble()
rig.free(rig.quantity("air.dry_bulb"))
rig.fix(rig.quantity("heat_rate"), PAPER["R22"][0])
air_temperature = rig.rate(warn=False).air_in.dry_bulb

print(f"Air at {air_temperature - 273.15:.1f} °C")
print("Fluid   Heat, W (paper)   Drop, Pa (paper)   Quality (paper)")
for name, (heat, drop, quality) in PAPER.items():
    result = case.with_values({"fluid.name": name, "air.dry_bulb": air_temperature}).rate(
        warn=False
    )
    print(
        f"{name:5} {result.heat_rate:11.0f} ({heat:.0f}) {result.fluid_pressure_drop:11.0f} "
        f"({drop}) {result.fluid_out.quality or 1:10.2f} ({quality:.2f})"
    )

"""A round-tube and a microchannel condenser in one air conditioner: COP, charge and metal."""

import coilworks as cw

round_tube = cw.example_case("air_conditioner")
flat_tubes = cw.MicrochannelDesign(
    tube_length="1.6 m",  # The face is 0.7 m high, where the round tubes take 1.02 m.
    passes=[42, 21, 9],
    segments=3,
    tube=cw.FlatTube(
        depth="16 mm", height="1.8 mm", ports=14, port_width="0.8 mm", port_height="1.1 mm"
    ),
    fins=cw.FoldedFins(
        height="8 mm",
        pitch="1.2 mm",
        thickness="0.08 mm",
        louver_pitch="1.2 mm",
        louver_angle="27 deg",
    ),
)
microchannel = round_tube.with_values({"condenser.coil": flat_tubes})

print(f"{'':23}Capacity    COP  Condensing  Charge, kg      Metal in the")
print(f"{'':23}      kW                 °C  system   coil   condenser, kg")
for name, case in ("Two rows of round tube", round_tube), ("One slab of flat tube", microchannel):
    result = case.rate()
    coil = result.condenser
    print(
        f"{name:23}{result.capacity / 1e3:8.2f}{result.cop:7.2f}"
        f"{result.condensing_temperature - 273.15:12.1f}{result.charge:8.2f}{coil.charge:7.2f}"
        f"{coil.metal_mass:16.1f}"
    )

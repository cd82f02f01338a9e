"""Rate a DX evaporator, then size its tubes for a load and ask for a derivative."""

import coilworks as cw

coil = cw.CoilDesign(
    rows=3,
    tubes_per_row=32,
    tube_length="452 mm",
    transverse_pitch="25.4 mm",
    longitudinal_pitch="22 mm",
    tube=cw.Tubing(outer_diameter="9.525 mm", inner_diameter="8.915 mm"),
    fins=cw.Fins(type="wavy", pitch="1.75 mm", thickness="0.11 mm"),
    circuiting=cw.Circuiting(pattern="counterflow", circuits=4),
)
air = cw.AirInlet(dry_bulb="26.7 degC", relative_humidity="51 %", volume_flow="1200 cfm")
fluid = cw.FluidInlet(name="R410A", dew_temperature="8 degC", quality=0.15, outlet_superheat="5 K")

result = cw.rate(coil, air, fluid)
print(result)
print(result.to_dataframe("row")[["heat_rate_W", "wet_fraction", "air_out_dry_bulb_K"]])

# Any result can be a target in exchange for an input.
rig = result.case.assemble()
rig.fix(rig.coil.heat_rate, "12 kW")
rig.free(rig.coil.tube_length)
solution = rig.solve()
print(f"12 kW takes tubes of {solution[rig.coil.tube_length] * 1e3:.0f} mm")
slope = solution.derivative(rig.coil.tube_length, rig.coil.heat_rate)
print(f"and each further kW another {slope * 1e6:.0f} mm")

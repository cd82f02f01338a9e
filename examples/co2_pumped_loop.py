"""A pumped CO2 loop wired by hand: capacity and pump power against the circulation ratio."""

import coilworks as cw

separator = cw.Separator("R744", temperature="-5 degC")
pump = cw.Pump(efficiency=0.4)
cooler = cw.Coil(cw.example_case("co2_pumped_loop").evaporator.coil, name="cooler")
wet_return = cw.Line(diameter="19 mm", length="15 m")
air = cw.AirSource(dry_bulb="6 degC", relative_humidity="50 %", volume_flow="4000 m3/h")

model = cw.Model()
model.connect(separator, pump, cooler.fluid, wet_return, separator)
model.connect(air, cooler.air)

print("circulation ratio   flow, kg/s   capacity, W   pump, W")
solution = None
for ratio in (1.2, 1.5, 2.0, 3.0, 5.0):
    model.fix(separator.circulation_ratio, ratio)
    solution = model.solve(solution, warn=False)
    print(
        f"{ratio:17} {solution[pump.mass_flow]:12.4f} {solution[cooler.heat_rate]:13.0f} "
        f"{solution[pump.power]:9.1f}"
    )

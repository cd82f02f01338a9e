"""One compressor with two evaporators, wired by hand. Each valve holds its own superheat."""

import coilworks as cw

tables = cw.example_case("two_evaporators")
compressor = cw.Compressor("R410A", displacement="29 cm3", speed="3500 rpm")
condenser = cw.Coil(tables.condenser.coil, name="condenser")
outdoors = cw.AirSource(dry_bulb="35 degC", relative_humidity="40 %", volume_flow="3000 cfm")
split, merge = cw.Split(2), cw.Merge(2)

model = cw.Model()
model.connect(merge, compressor, condenser.fluid, split)
model.connect(outdoors, condenser.air)
model.fix(condenser.subcooling, "5 K")

rooms = {
    "office": (tables.evaporator.coil, "27 degC", "750 cfm"),
    "store": (tables.second_evaporator.coil, "22 degC", "450 cfm"),
}
coils = []
for branch, (name, (design, dry_bulb, flow)) in enumerate(rooms.items()):
    coil = cw.Coil(design, name=name)
    air = cw.AirSource(dry_bulb=dry_bulb, relative_humidity="50 %", volume_flow=flow)
    model.connect(split.outlets[branch], cw.ElectronicValve(), coil.fluid, merge.inlets[branch])
    model.connect(air, coil.air)
    model.fix(coil.superheat, "6 K")
    coils.append(coil)

solution = model.solve(warn=False)
for coil in coils:
    flow = solution[coil.fluid_in.mass_flow]
    print(f"{coil.name}: {solution[coil.heat_rate]:.0f} W from {flow:.4f} kg/s")
print(f"compressor: {solution[compressor.power]:.0f} W")

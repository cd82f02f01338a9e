"""A heat pump in heating: an air conditioner's coils, with the flow through them reversed."""

import coilworks as cw

cooling = cw.example_case("air_conditioner")
indoor_coil = cw.Coil(cooling.evaporator.coil, reverse=True, name="indoor_coil")
outdoor_coil = cw.Coil(cooling.condenser.coil, reverse=True, name="outdoor_coil")
compressor = cw.Compressor("R410A", displacement="29 cm3", speed="3500 rpm", clearance=0.03)
valve = cw.ElectronicValve()
indoors = cw.AirSource(dry_bulb="21 degC", relative_humidity="40 %", volume_flow="1200 cfm")
outdoors = cw.AirSource(dry_bulb="8 degC", relative_humidity="50 %", volume_flow="3000 cfm")

model = cw.Model()
model.connect(compressor, indoor_coil.fluid, valve, outdoor_coil.fluid, compressor)
model.connect(indoors, indoor_coil.air)
model.connect(outdoors, outdoor_coil.air)
model.fix(outdoor_coil.superheat, "6 K")
model.fix(indoor_coil.subcooling, "5 K")

# Ask for a heating capacity, and the speed is found. A coil's heat rate is negative in heating.
model.free(compressor.speed)
print("outdoors, °C   load, W   speed, rpm    COP")
solution = None
for celsius in (12, 7, 2, -3):
    load = 330.0 * (21 - celsius)
    model.fix(outdoors.dry_bulb, f"{celsius} degC")
    model.fix(indoor_coil.heat_rate, -load)
    solution = model.solve(solution, warn=False)
    speed, power = solution[compressor.speed], solution[compressor.power]
    print(f"{celsius:12} {load:9.0f} {60 * speed:12.0f} {load / power:6.2f}")

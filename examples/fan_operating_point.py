"""Where a fan runs against a coil and a duct, and the speed that gives a wanted capacity."""

import coilworks as cw

case = cw.example_case("fan_coil")

print("speed, rpm   flow, m³/h   pressure, Pa   fan, W   capacity, W     SHR")
rig, result = case.assemble(), None
for rpm in (700, 900, 1100, 1300):
    rig.fix(rig.quantity("fan.speed"), f"{rpm} rpm")
    result = rig.rate(result)
    fan = result.fan
    print(
        f"{rpm:10} {fan.volume_flow * 3600:12.0f} {fan.pressure_rise:14.1f} {fan.power:8.1f} "
        f"{result.heat_rate:13.0f} {result.sensible_heat_ratio:7.3f}"
    )

rig.fix(rig.quantity("heat_rate"), "5 kW")
rig.free(rig.quantity("fan.speed"))
print(f"\n5 kW takes {rig.rate(result).fan.speed * 60:.0f} rpm.")

"""The two speeds at which Xia's DX station holds a room at 24 °C and 50 %, found in one solve."""

import coilworks as cw

# The room's air is the evaporator's entering air. With a load, both speeds become unknowns.
case = cw.example_case(
    "dx_station", {"room.sensible_load": "4.87 kW", "room.latent_load": "1.69 kW"}
)
result = case.rate()
print(f"Compressor {60 * result.compressor_speed:.0f} rpm")
print(f"Fan {60 * result.evaporator.fan.speed:.0f} rpm")
print(f"Evaporating at {result.evaporating_temperature - 273.15:.1f} °C, COP {result.cop:.2f}")

"""The capacity and the equipment sensible heat ratio of Xia's DX station over both its speeds."""

import coilworks as cw

compressor, fan = "compressor.speed [rpm]", "evaporator.fan.speed [rpm]"
speeds = {compressor: [2904, 4488, 6072], fan: [1584, 2448, 3312]}
table = cw.sweep(cw.example_case("dx_station"), grid=speeds, workers=1)
for key, digits in ("cooling_capacity_W", 0), ("sensible_heat_ratio", 2):
    print(f"{key}\n{table.pivot(index=compressor, columns=fan, values=key).round(digits)}\n")

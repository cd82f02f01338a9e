"""The best COP of Xia's DX station, at a required capacity and sensible heat ratio.

The two requirements settle the two speeds, and the subcooling has an optimum of its own.
"""

import coilworks as cw

best = cw.optimize(
    cw.example_case("dx_station"),
    maximize="cop",
    variables={
        "compressor.speed": ("2904 rpm", "6072 rpm"),
        "evaporator.fan.speed": ("1584 rpm", "3312 rpm"),
        "condenser.subcooling": ("2 K", "15 K"),
    },
    constraints={"cooling_capacity": {"equal": "7 kW"}, "sensible_heat_ratio": {"equal": 0.72}},
)
print(best)

"""Xia's DX station with tube-by-tube coils, and with lumped ones in their place."""

import coilworks as cw

detailed = cw.example_case("dx_station")
lumped = detailed.with_values(
    {"evaporator.coil.model.method": "lumped", "condenser.coil.model.method": "lumped"}
)
for name, case in ("tube by tube", detailed), ("lumped", lumped):
    result = case.rate()
    print(
        f"{name:>12}: {result.cooling_capacity:.0f} W, COP {result.cop:.2f}, sensible heat ratio "
        f"{result.sensible_heat_ratio:.2f}, {result.charge:.2f} kg, "
        f"{result.solver.unknowns} unknowns"
    )

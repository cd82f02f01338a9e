"""The gas-cooler pressure that gives a transcritical CO2 unit its best COP."""

import coilworks as cw

unit = cw.example_case("co2_transcritical")
best = cw.optimize(unit, maximize="cop", variables={"condenser.pressure": ("80 bar", "120 bar")})
pressure = best.design["condenser.pressure"]
print(f"The best COP is {best.rating.cop:.4f}, at {pressure / 1e5:.2f} bar.")
print(f"It took {best.model_solves} model solves.")

system, rating = best.case.assemble(), None
for offset in (-5e5, -1e5, 1e5, 5e5):
    system.fix(system.quantity("condenser.pressure"), pressure + offset)
    rating = system.rate(rating)
    print(f"{(pressure + offset) / 1e5:8.2f} bar: {rating.cop:.4f}")
    assert rating.cop < best.rating.cop

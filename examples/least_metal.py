"""Least metal for the reference evaporator, at equal capacity and air pressure drop."""

import coilworks as cw

best = cw.optimize(
    cw.example_case("reference_evaporator"),
    minimize="metal_mass",
    variables={
        "coil.tube_length": ("300 mm", "800 mm"),
        "coil.transverse_pitch": ("20 mm", "32 mm"),
        "coil.longitudinal_pitch": ("16 mm", "28 mm"),
        "coil.fins.pitch": ("1.3 mm", "3 mm"),
        "coil.tube.outer_diameter": ("7 mm", "12.7 mm"),  # the wall keeps its thickness
    },
    constraints={"heat_rate": {"at_least": "start"}, "air_pressure_drop": {"at_most": "start"}},
)
print(best)

# The inlet pressure is held, so part of the saving comes from a colder outlet.
before, after = best.start_rating.fluid_pressure_drop, best.rating.fluid_pressure_drop
print(f"\nThe refrigerant's pressure drop went from {before / 1e3:.0f} to {after / 1e3:.0f} kPa.")
print("Add a constraint on fluid_pressure_drop if the compressor must not pay for it.")

"""Size a chilled-water coil for one load, at three limits on the air's pressure drop."""

import coilworks as cw

for limit in ("120 Pa", "60 Pa", "30 Pa"):
    sized = cw.size(
        load="12 kW",
        max_air_pressure_drop=limit,
        max_fluid_pressure_drop="30 kPa",
        air={"dry_bulb": "27 degC", "relative_humidity": "50 %", "volume_flow": "0.6 m3/s"},
        fluid={"name": "water", "temperature": "6 degC", "outlet_temperature": "11 degC"},
        coil={
            "transverse_pitch": "25.4 mm",
            "longitudinal_pitch": "22 mm",
            "segments": 2,
            "tube": {"outer_diameter": "9.525 mm", "inner_diameter": "8.915 mm"},
            "fins": {"type": "wavy", "pitch": "2 mm", "thickness": "0.11 mm"},
        },
    )
    rating = sized.rating
    print(
        f"{limit:>6}: {sized.rows} rows of {sized.tubes_per_row} tubes, {sized.tube_length} m, "
        f"{sized.circuits} circuits; {rating.heat_rate:.0f} W, {rating.air_pressure_drop:.0f} Pa, "
        f"{rating.metal_mass:.1f} kg, set by {sized.limited_by}"
    )

"""Calibrate Xia's DX station at three tests, and predict four others.

The readings are from Tables 6.4 and 6.5 of L. Xia's PhD thesis (The Hong Kong Polytechnic
University, 2010). docs/station.md gives the errors over both whole tables.
"""

import coilworks as cw

columns = [
    "use",
    "compressor.speed [rpm]",
    "evaporator.air.mass_flow [kg/s]",
    "evaporator.air.dry_bulb [degC]",
    "evaporator.air.relative_humidity [%]",
    "suction_temperature [degC]",
    "mass_flow [kg/s]",
]
rows = [
    ("fit", 6072, 0.255, 24, 50, 5.323, 0.0447),  # the coldest suction of Table 6.5
    ("fit", 5016, 0.409, 24, 50, 10.290, 0.0457),  # the station's usual point
    ("fit", 2904, 0.548, 24, 50, 15.831, 0.0340),  # the warmest
    ("check", 2904, 0.255, 24, 50, 11.773, 0.0302),  # the table's other two corners
    ("check", 6072, 0.548, 24, 50, 10.517, 0.0523),
    ("check", 5016, 0.41, 22, 30, 6.154, 0.0372),  # the two ends of Table 6.4
    ("check", 5016, 0.41, 26, 90, 17.661, 0.0555),
]
factors = ["evaporator.coil.model.air_heat_transfer_factor", "compressor.mass_flow_factor"]

# The bundled case is calibrated already, so undo that. The air flow is given as measured.
by_air_flow = {"evaporator.fan.speed": None, "evaporator.air.mass_flow": "0.409 kg/s"}
case = cw.example_case("dx_station", by_air_flow | dict.fromkeys(factors, 1))

fit = cw.calibrate(
    case,
    [dict(zip(columns, row, strict=True)) for row in rows],
    factors,
    leave_out=["check"],
    uncertainty={"suction_temperature": "0.1 K", "mass_flow": "0.00075 kg/s"},  # Table 6.6
    warn=False,
)
print(fit.summary())

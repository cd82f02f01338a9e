"""The capacity of the reference evaporator over entering air states, as a table and a workbook."""

import coilworks as cw

table = cw.sweep(
    cw.example_case("reference_evaporator"),
    grid={"air.dry_bulb [degC]": [22, 24, 26, 28], "air.relative_humidity [%]": [40, 50, 60]},
    output="capacity.xlsx",
)
capacity = table.pivot(
    index="air.dry_bulb [degC]", columns="air.relative_humidity [%]", values="heat_rate_W"
)
print(capacity.round())

assert (table["status"] == "ok").all()

"""The share of the condensate that forms where the refrigerant is superheated, in Xia's DX station.

The thesis finds 3 to 7 %. docs/station.md discusses the difference.
"""

import coilworks as cw

case = cw.example_case("dx_station")
print("Humidity  Superheated area  Its condensate")
for humidity in 0.4, 0.5, 0.7, 0.9:
    result = case.with_values({"evaporator.air.relative_humidity": humidity}).rate(warn=False)
    segments = result.evaporator.to_dataframe("segment")
    vapour, water = segments["vapour_share"], segments["condensate_kg_s"]
    # Where boiling ends within a segment, its colder part takes more than its length's share.
    least, most = (water[vapour > 0.999].sum(), (water * vapour).sum()) / water.sum()
    print(f"{humidity:8.0%}  {vapour.mean():16.1%}  {least:.1%} to {most:.1%}")

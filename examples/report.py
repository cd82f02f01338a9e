"""An HTML report of a coil in uneven air, and two of its pictures joined in one PNG file."""

import io

import numpy as np
from matplotlib.image import imread, imsave

import coilworks as cw

case = cw.example_case("uneven_air").with_values({"title": "Evaporator in uneven air"})
result = case.rate(warn=False)  # The report lists the warnings.
cw.write_report(result, "report.html")

pictures = []
for figure in cw.plot(result, "end_view", quantity="heat_rate"), cw.plot(result, "circuits"):
    figure.savefig(png := io.BytesIO(), dpi=130)
    picture = imread(io.BytesIO(png.getvalue()))
    pictures.append(np.pad(picture, ((12, 12), (20, 20), (0, 0)), constant_values=1))
imsave("coil.png", np.vstack(pictures))
print("Wrote report.html and coil.png")

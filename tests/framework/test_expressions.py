import math

import numpy as np
import pytest

import coilworks as cw


class Box(cw.Component):
    width = cw.Parameter("m", default=2.0, proportional=True)
    height = cw.Parameter("m", default=3.0, proportional=True)

    @cw.output("m**2")
    def area(self):
        return self.width * self.height


def test_an_expression_is_read_and_differentiated():
    box = Box(name="box")
    solution = cw.Model(box).solve()
    diagonal = (box.width**2 + box.height**2) ** 0.5
    assert solution[diagonal] == solution["sqrt(box.width^2 + box.height**2)"] == math.sqrt(13)
    assert solution.derivative(diagonal / box.area, "box.width") == pytest.approx(
        1 / (3 * math.sqrt(13)) - math.sqrt(13) / 12
    )
    assert solution[1 - np.exp(-box.width) * 2] == pytest.approx(1 - 2 * math.exp(-2))
    assert solution[cw.smooth_max(box.width, box.height, 1e-3)] == pytest.approx(3, abs=1e-3)


def test_an_expression_is_fixed_in_its_own_unit_and_freed_again():
    box = Box()
    model = cw.Model(box)
    model.fix(box.area / box.width + box.width, "700 cm")
    model.free(box.width)
    solution = model.solve()
    assert solution[box.width] == pytest.approx(4)
    assert solution.derivative(box.area, box.area / box.width + box.width) == pytest.approx(3)
    model.free(box.area / box.width + box.width)
    model.fix(box.width, 1)
    assert model.solve()[box.area] == 3


def test_a_composite_writes_equations_on_its_parts():
    class Pair(cw.Component):
        total = cw.Parameter("m**2", default=15.0)

        def __init__(self):
            super().__init__()
            self.first, self.second = Box(), Box()

        def equations(self):
            yield self.first.area + self.second.area, self.total

    model = cw.Model(pair := Pair())
    model.free(pair.second.width)
    assert model.solve()[pair.second.width] == pytest.approx(3)


def test_arrays_combine_by_element():
    boxes = Box(shape=3, width=[1, 2, 3])
    solution = cw.Model(boxes).solve()
    assert solution[boxes.area * [1, 10, 100]] == pytest.approx([3, 60, 900])
    assert solution[(boxes.area - boxes.width).sum()] == pytest.approx(12)


def test_a_difference_of_temperatures_takes_no_offset():
    first = cw.AirSource(dry_bulb=300, relative_humidity=0.5, dry_air_flow=1)
    second = cw.AirSource(relative_humidity=0.5, dry_air_flow=1)
    model = cw.Model(first, second)
    model.fix(first.dry_bulb - second.dry_bulb, "9 degF")
    assert model.solve()[second.dry_bulb] == pytest.approx(295)


@pytest.mark.parametrize(
    "text", ["box.width +", "sqrt(1, box.width)", "box.width.__class__ * 2", "2 * 3"]
)
def test_text_that_is_no_expression_is_refused(text):
    with pytest.raises(cw.InputError, match="not a continuous quantity"):
        cw.Model(Box(name="box")).quantity(text)

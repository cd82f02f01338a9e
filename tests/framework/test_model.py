"""The engine on toy components with known answers. Nothing here is about refrigeration."""

import math

import casadi
import networkx as nx
import numpy as np
import pytest

import coilworks as cw
from coilworks.framework.declarations import Total
from coilworks.framework.quantity import Port


class Pin(Port):
    current = cw.Variable("1", nominal=1.0)
    potential = cw.Variable("1", nominal=1.0)


class Resistor(cw.Component):
    inlet = cw.Inlet(Pin)
    outlet = cw.Outlet(Pin)
    resistance = cw.Parameter()

    def __init__(self, **values):
        super().__init__(**values)
        self.equate(self.inlet.current, self.outlet.current)

    def equations(self):
        yield self.outlet.potential, self.inlet.potential - self.resistance * self.inlet.current

    @cw.output()
    def power(self):
        return self.resistance * self.inlet.current**2

    def checks(self):
        yield cw.Check(self.power - 10, "{where} is hot: {power:.0f}", {"power": self.power})
        yield cw.Check(self.power - 1000, "{where} burns out", fatal=True)


class Chain(cw.Component):
    power = Total()

    def __init__(self, resistances):
        super().__init__()
        self.links = Resistor(shape=len(resistances), resistance=resistances)
        self.connect(self.links.outlet[:-1], self.links.inlet[1:])
        self.inlet, self.outlet = self.links.inlet[0], self.links.outlet[-1]
        self.add_sum(self.power, self.links.power)


class Root(cw.Component):
    square = cw.Parameter()
    root = cw.Variable(default=1.0, lower=0.0)

    def equations(self):
        yield self.root**2, self.square


@pytest.fixture
def divider():
    model = cw.Model()
    model.top, model.bottom = Resistor(resistance=1.0), Resistor(resistance=3.0)
    model.connect(model.top, model.bottom)
    model.fix(model.top.inlet.potential, 4.0)
    model.fix(model.bottom.outlet.potential, 0.0)
    return model


def test_connections_are_eliminated_not_solved(divider):
    solution = divider.solve()
    assert solution[divider.top.outlet.potential] == pytest.approx(3.0)
    assert solution.solver.unknowns == 2  # The current and the potential between the two.


def test_the_model_is_a_networkx_graph(divider):
    assert nx.has_path(divider.graph, divider.top, divider.bottom)
    assert not nx.has_path(divider.graph, divider.bottom, divider.top)


def test_an_output_can_be_fixed_in_exchange_for_a_parameter(divider):
    divider.fix(divider.top.power, 4.0)
    divider.free(divider.bottom.resistance)
    assert divider.solve()[divider.bottom.resistance] == pytest.approx(1.0)
    divider.free(divider.top.power)
    divider.fix(divider.bottom.resistance, 7.0)
    assert divider.solve()[divider.top.power] == pytest.approx(0.25)


def test_a_solution_keeps_its_values_and_derivatives_when_the_model_moves_on(divider):
    first = divider.solve()
    divider.fix(divider.bottom.resistance, 1.0)
    second = divider.solve(first)
    current = divider.top.inlet.current
    assert (first[current], second[current]) == pytest.approx((1.0, 2.0))
    assert first.derivative(current, divider.bottom.resistance) == pytest.approx(-4 / 16)
    assert second.derivative(current, divider.bottom.resistance) == pytest.approx(-4 / 4)


def test_arrays_and_totals_match_the_closed_form():
    resistances = np.linspace(1, 2, 50)
    model = cw.Model(chain := Chain(resistances))
    model.fix(chain.inlet.potential, 15.0)
    model.fix(chain.outlet.potential, 0.0)
    solution = model.solve()
    total = resistances.sum()
    assert solution[chain.power] == pytest.approx(15**2 / total)
    slopes = solution.derivative(chain.power, chain.links.resistance)
    assert slopes == pytest.approx(np.full(50, -((15 / total) ** 2)))
    model.fix(chain.power, 12.0)
    model.free(chain.inlet.potential)
    assert model.solve()[chain.inlet.potential] == pytest.approx(math.sqrt(12 * total))


def test_too_few_conditions_are_named(divider):
    divider.free(divider.bottom.resistance)
    with pytest.raises(cw.StructureError, match=r"Under-determined by 1.*bottom\.resistance"):
        divider.solve()


def test_too_many_conditions_are_named(divider):
    divider.fix(divider.top.power, 2.0)
    with pytest.raises(cw.StructureError, match=r"Over-determined by 1.*top\.power"):
        divider.check()


def test_one_quantity_fixed_under_two_names_is_refused(divider):
    divider.free(divider.top.inlet.potential)
    divider.fix(divider.top.inlet.current, 1.0)
    divider.fix(divider.bottom.inlet.current, 2.0)
    with pytest.raises(cw.StructureError, match="given as both 1 and 2"):
        divider.solve()


def test_unconnected_ports_are_named(divider):
    divider.spare = Resistor(resistance=1.0)
    with pytest.raises(cw.StructureError, match=r"Unconnected ports:.*spare\.inlet, spare\.outlet"):
        divider.solve()


def test_a_port_cannot_feed_two_others(divider):
    divider.connect(divider.top, Resistor(resistance=1.0))
    with pytest.raises(cw.StructureError, match=r"top\.outlet: connected more than once"):
        divider.solve()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: cw.Model(Root()).solve(), r"No value for Root\.square"),
        (lambda: Root(squre=2), "Did you mean square"),
        (lambda: Root(square=math.nan), "square"),
        (lambda: Root(square=1, root=-1), "root = -1 is out of range"),
        (lambda: cw.Model().fix(3.0, 1), "not a quantity"),
        (lambda: cw.Model().connect(Resistor(), Root()), "no single inlet"),
        (lambda: cw.Model().connect(Resistor(), Resistor(shape=2)), "one kind and shape"),
        (lambda: cw.Model(Root(square=1)).solve()[Root().root], "not in this model"),
    ],
)
def test_mistakes_are_explained(mistake, message):
    with pytest.raises(cw.InputError, match=message):
        mistake()


def test_assigning_to_a_quantity_is_refused_rather_than_ignored():
    with pytest.raises(AttributeError, match=r"model\.fix"):
        Root(square=1).square = 4


def test_a_derivative_by_an_unknown_is_refused(divider):
    with pytest.raises(cw.InputError, match="the solver finds it"):
        divider.solve().derivative(divider.top.power, divider.top.inlet.current)


def test_no_solution_raises_with_the_equation():
    with pytest.raises(cw.SolveError, match="equation 1 of Root"):
        cw.Model(Root(square=-4.0)).solve()


def test_a_python_math_function_on_a_symbol_is_diagnosed():
    class Careless(Root):
        def equations(self):
            yield self.root, math.exp(self.square)

    with pytest.raises(cw.SolveError, match="Use casadi"):
        cw.Model(Careless(square=1.0)).solve()


def test_a_broken_check_warns_once_for_the_worst_instance():
    model = cw.Model(chain := Chain([20.0, 40.0, 30.0]))
    model.fix(chain.inlet.current, 1.0)
    model.fix(chain.outlet.potential, 0.0)
    with pytest.warns(cw.CoilworksWarning) as caught:
        solution = model.solve()
    assert (
        [str(each.message) for each in caught] == solution.warnings == ["Chain.links[1] is hot: 40"]
    )
    model.fix(chain.inlet.current, 6.0)
    with pytest.raises(cw.SolveError, match=r"links\[1\] burns out"):
        model.solve(solution)


def test_a_users_equations_are_read_afresh_for_each_model():
    settings = {}

    class Scaled(Root):
        def equations(self):
            yield self.root, settings["factor"] * casadi.sqrt(self.square)

    for settings["factor"] in (2.0, 3.0):
        part = Scaled(square=4.0)
        assert cw.Model(part).solve()[part.root] == pytest.approx(2 * settings["factor"])


def test_instances_with_different_attributes_do_not_share_a_kernel():
    class Power(Root):
        exponent = 1

        def equations(self):
            yield self.root, self.square**self.exponent

    plain, cubed = Power(square=2.0), Power(square=2.0)
    cubed.exponent = 3
    solution = cw.Model(plain, cubed).solve()
    assert (solution[plain.root], solution[cubed.root]) == pytest.approx((2.0, 8.0))

"""The public model, and the case that is the same network written down."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, cast

from coilworks.components.coil.frost_coil import FrostCoil
from coilworks.errors import InputError, StructureError
from coilworks.framework.expressions import Term
from coilworks.framework.quantity import Quantity
from coilworks.inputs.frost import FrostSettings
from coilworks.inputs.keys import tidy_key
from coilworks.solvers.solution import Solution
from coilworks.systems.assembly import Assembly, CaseType, ResultType, rated
from coilworks.systems.frost.result import FrostPoint, NetworkFrostPoint, NetworkFrostResult
from coilworks.systems.frost.run import fields_of, with_frost_columns
from coilworks.systems.network.building import Builder
from coilworks.systems.network.conditions import miscounted
from coilworks.systems.network.describing import Description
from coilworks.systems.network.kinds import AirSourceTable, CoilTable
from coilworks.systems.network.reading import read_network
from coilworks.systems.network.tables import NetworkTables
from coilworks.systems.results.network import NetworkResult
from coilworks.systems.results.result import Result, solved
from coilworks.systems.wired import WiredModel
from coilworks.systems.wiring.keys import prefixed
from coilworks.systems.wiring.totals import evaporators


class Model(WiredModel):
    """Components, their connections, and what is fixed or free.

    ``solve`` gives every quantity and its derivatives, and ``rate`` a result to print, save, plot
    or report. Give components a ``name``, and a key such as "evaporator.heat_rate" serves wherever
    a quantity does. ``useful`` lists the components whose heat counts as capacity.
    """

    def rate(
        self,
        start: Result | Solution | None = None,
        *,
        warn: bool = True,
        progress: bool = False,
        frost: FrostSettings | Mapping[str, Any] | None = None,
    ) -> NetworkResult:
        """Solve, from an earlier result if one is given. With ``frost``, run in time."""
        if frost is not None:
            table = frost._given() if isinstance(frost, FrostSettings) else frost
            return self.to_case().with_values({"frost": table}).rate(warn=warn, progress=progress)
        return cast(NetworkResult, rated(self, self.result, start, warn, progress))

    def result(self, solution: Solution) -> Any:
        """The result that a solution of this model gives."""
        case = None
        with suppress(InputError):  # Such a model still has results.
            case = self.to_case()
        found = NetworkResult(**read_network(self, solution), **solved(solution, case))
        found.warnings[:0] = case._cautions() if case else []
        return found

    def to_case(self) -> "NetworkCase":
        """This model as a case, for studies; and for ``save_case`` if all its parts are bundled."""
        return NetworkCase.from_table(Description(self).table)


class NetworkCase(NetworkTables):
    """Any network of named components at one operating point: [components] and [network]."""

    def assemble(self) -> "Network[NetworkCase, NetworkResult]":
        return Network(self, self)

    def rate(self, *, warn: bool = True, progress: bool = False) -> NetworkResult:
        return cast(NetworkResult, super().rate(warn=warn, progress=progress))


def as_case(subject: Any) -> Any:
    """The case of a model, for a study. Anything else is left as it is."""
    return subject.to_case() if isinstance(subject, Model) else subject


class Network(Assembly[CaseType, ResultType], Model):  # type: ignore[misc]
    """The model of a network's tables. ``parts`` holds its components by name."""

    rule = (
        "Give one for each valve (a superheat, an opening or a pressure), one for the charge of "
        "each refrigerant loop with no flash tank (a subcooling, a level, a pressure or the "
        "charge), one for each pump or fluid source, and one for each freed input. Change them in "
        "[network.fix] and network.free."
    )

    def __init__(self, case: CaseType, tables: NetworkTables) -> None:
        super().__init__(case)
        self.tables = tables
        self.check_case(case)
        self._frosting = _frosting_names(tables)
        built = Builder(self, tables, self._frosting)
        self.parts, self._sought = built.parts, built.sought
        self._as_built = self._outline()

    def _is_told_in_keys(self) -> bool:
        return True

    def _outline(self) -> tuple[Any, ...]:
        """Changes with anything but new values for the inputs."""
        fixed = {key: each.is_fixed for key, each in self._choices.items()}
        return fixed, len(self._parts), len(self._links), len(self._equalities), len(self._sums)

    def to_case(self) -> NetworkCase:
        kept = {k: e for k, e in self.tables._given().items() if k not in ("components", "network")}
        return NetworkCase.from_table(kept | Description(self).table)

    def case_at(self, solution: Solution) -> Any:
        """Where ``fix``, ``free`` or ``connect`` has made another network, that one's."""
        (fixed, *counts), (first, *first_counts) = self._outline(), self._as_built
        inputs = {each.identity for each in self._inputs.values()}
        changed = {
            key for key, _ in fixed.items() ^ first.items() if key in first or not fixed[key]
        }
        if counts != first_counts or changed or fixed.keys() - first.keys() - inputs:
            return self.to_case()
        return super().case_at(solution)

    def check_case(self, case: Any) -> None:
        for name, table in case.components.items():
            coils = case.first_coils(name) if isinstance(table, AirSourceTable) else []
            if coils and table.has_flow:
                try:
                    table.dry_air_flow(sum(case.components[each].face_area for each in coils))
                except InputError as error:
                    raise InputError(str(error).replace("air.", f"components.{name}.", 1)) from None

    def inputs(self) -> dict[str, Quantity]:
        found: dict[str, Any] = {}
        for name, table in self.tables.components.items():
            found |= prefixed(tidy_key(name), table.inputs(self.parts[name]))
            for key in table.at_the_face if isinstance(table, AirSourceTable) else ():
                (coil,) = self.tables.first_coils(name)
                found[f"{tidy_key(name)}.{key}"] = getattr(self.parts[coil], key)
        for key, value in self.tables.network.fix.items():
            if isinstance(value, float):
                found[key] = self._slotted(self.quantity(key))
        return found

    def outputs(self) -> Mapping[str, Term]:
        """But for the state of the air that a source gives, in whichever terms."""
        found = self._known_keys()
        for name, table in self.tables.components.items():
            if isinstance(table, AirSourceTable):
                for choice in table.alternatives:
                    for (key,) in choice.options if choice.given(table.model_fields_set) else ():
                        found.pop(f"{tidy_key(name)}.{key}", None)
        return found

    def is_fixed(self, quantity: Term) -> bool:
        """Whether a quantity is given, by the case or by ``fix``."""
        topology = self.flattened().topology
        return topology.holds(quantity) and bool(
            self.specification().fixed[topology.nodes(quantity)]
        )

    def _take_on(self, case: CaseType, stated: Any) -> bool:
        """What the case leaves to the solver stays free: its new value is only a start."""
        sought = [each for each in self._sought if not self.is_fixed(each)]
        if not super()._take_on(case, stated):
            return False
        for quantity in sought:
            self.free(quantity)
        return True

    def solve(
        self, start: Solution | None = None, *, warn: bool = True, method: str | None = None
    ) -> Solution:
        if (method := method or self.default_method) == "fmt" and self.wiring.has_loop:
            raise InputError(
                f"method = {method!r} cannot solve a system: marching has no start in a closed "
                'loop. Use "isws", the default.'
            )
        try:
            return super().solve(start, warn=warn, method=method)
        except StructureError as error:
            with suppress(StructureError):
                error = miscounted(self, self.rule) or error
            raise error from None

    def read(self, solution: Solution, case: CaseType) -> ResultType:
        return cast(
            ResultType, NetworkResult(**read_network(self, solution), **solved(solution, case))
        )

    def frosting_coils(self) -> list[FrostCoil]:
        named = [self.parts[name] for name in self._frosting]
        others = [each for each in self.wiring.elements if isinstance(each, FrostCoil)]
        return list(dict.fromkeys(named + others))

    def followed_coils(self) -> list[FrostCoil]:
        return self.frosting_coils()[:1]

    def frost_capacity(self) -> Term:
        return self.figures()["capacity"]

    def frost_point(self, solution: Solution, **coil: Any) -> FrostPoint:
        figures = self.figures()
        names = "capacity", "compressor_power", "cop"
        whole: dict[str, Any] = {n: solution[figures[n]] if n in figures else None for n in names}
        return NetworkFrostPoint(**coil | whole)

    def frost_result(self, last: Any, **outcome: Any) -> Any:
        return NetworkFrostResult(**self._with_frost(last), **outcome)

    def _with_frost(self, last: NetworkResult) -> dict[str, Any]:
        """The fields of a result, with the frost in its coils' tables."""
        names = {coil: self.wiring.names[coil] for coil in self.frosting_coils()}
        coils = {n: with_frost_columns(last.coils[n], c, last.solution) for c, n in names.items()}
        return fields_of(last) | {"components": last.components | coils}


def _frosting_names(tables: NetworkTables) -> list[str]:
    """Those that [frost] lists; or else the evaporators, or else all the coils."""
    if tables.frost is None:
        return []
    coils = {tidy_key(n): n for n, each in tables.components.items() if isinstance(each, CoilTable)}
    for name in tables.frost.coils:
        if tidy_key(name) not in coils:
            raise InputError(f"frost.coils = {name!r}: this is not a coil with tubes; list those")
    if tables.frost.coils:
        return [coils[tidy_key(name)] for name in tables.frost.coils]
    clean = WiredModel()
    Builder(clean, tables, ())
    if any(isinstance(each, FrostCoil) for each in clean.wiring.elements):
        return []
    cold = [clean.wiring.names[way.element] for way in evaporators(clean.wiring)]
    if not (found := [name for name in cold if name in coils.values()] or list(coils.values())):
        raise InputError(
            "frost: no coil here can frost. Give one with tubes and fins; in a component of your "
            "own, make it a FrostCoil."
        )
    return found

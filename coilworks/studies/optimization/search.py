"""Enumerates the choices around the continuous problem, and explains an infeasible one."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import Any

from coilworks.errors import InputError, SolveError
from coilworks.inputs.problems import listed
from coilworks.studies import interrupts
from coilworks.studies.optimization.candidate import FEASIBLE, Candidate, Design, NotContinuous
from coilworks.studies.optimization.confirmation import confirmed, described
from coilworks.studies.optimization.plan import Limit, Plan
from coilworks.studies.optimization.result import CandidateRecord, Measure, OptimizationResult

Progress = Callable[[str], None]
_MOST_KEPT = 24  # models
_SPARE_STARTS = 2  # Tried when IPOPT fails, and before a problem is called infeasible.


class Search:
    """Solves one plan, for one set of limits after another, each from the last optimum."""

    def __init__(self, plan: Plan, progress: Progress | None = None) -> None:
        self.plan = plan
        self.choices = plan.candidates()
        self.solves, self.failures = len(plan.points), 0
        self.interrupted = False
        self._progress = progress
        self._kept: OrderedDict[int, Candidate] = OrderedDict()
        self._refused: dict[int, Exception] = {}
        self._latest: dict[int, list[float]] = {}
        self._present, self._start_count = 0, plan.settings.starts

    def optimum(self, limits: Sequence[Limit]) -> OptimizationResult:
        """The best design that a cold rating confirms."""
        plan = self.plan
        designs, records = self.rank(plan.objective, plan.is_maximised, limits)
        is_infeasible = not designs and any(each.status == "infeasible" for each in records)
        if is_infeasible and plan.variables and self._start_count == plan.settings.starts:
            self._start_count += _SPARE_STARTS
            try:
                return self.optimum(limits)
            finally:
                self._start_count = plan.settings.starts
        for number, design in designs:
            self.solves += len(plan.points)
            try:
                fields = confirmed(plan, design, limits)
            except (InputError, SolveError) as error:
                records[number] = _failure(design.choices, "unsolved", error)
                continue
            if unsolved := [each for each in records if each.status == "unsolved"]:
                fields["warnings"].append(
                    f"{len(unsolved)} of the {len(records)} combinations of choices could not be "
                    f"solved, and one of them may be better. The first: {_told(unsolved[0])}"
                )
            if untried := sum(each.status == "untried" for each in records):
                fields["warnings"].append(
                    f"The search was interrupted with {untried} of the {len(records)} combinations "
                    "of choices untried; this is the best so far."
                )
            fields |= {"model_solves": self.solves, "failed_solves": self.failures}
            return OptimizationResult(**fields, candidates=records)
        raise self.no_optimum(records, limits)

    def rank(
        self, key: str, is_maximised: bool, limits: Sequence[Limit]
    ) -> tuple[list[tuple[int, Design]], list[CandidateRecord]]:
        """The optimum of each candidate that has one, best first; and how each candidate fared.

        Ctrl-C ends it with those so far, if there are any.
        """
        designs: list[tuple[int, Design]] = []
        records, sign = [], -1 if is_maximised else 1
        for number, choices in enumerate(self.choices):
            try:
                with interrupts.watched():
                    found = self._optima(number, key, is_maximised, limits)
                    interrupts.check()  # Or a solve that Ctrl-C broke off would count as failed.
            except KeyboardInterrupt:
                if not designs:
                    raise
                self.interrupted = True
                untried = self.choices[number:]
                records += [CandidateRecord(choices=each, status="untried") for each in untried]
                break
            except NotContinuous:
                raise
            except (InputError, SolveError) as error:
                status = "invalid" if isinstance(error, InputError) else "unsolved"
                records.append(_failure(choices, status, error))
                continue
            if not found:
                records.append(CandidateRecord(choices=choices, status="infeasible"))
                continue
            best = min(found, key=lambda each: sign * each.objective)
            self._latest[number] = best.values
            designs.append((number, best))
            records.append(
                CandidateRecord(choices=choices, status="optimal", objective=best.objective)
            )
        return sorted(designs, key=lambda each: sign * each[1].objective), records

    def _optima(
        self, number: int, key: str, is_maximised: bool, limits: Sequence[Limit]
    ) -> list[Design]:
        """An optimum for each start that leads to one. It is empty if no design is feasible."""
        candidate = self._candidate(number)
        found: list[Design] = []
        errors: list[SolveError] = []
        shortfalls = []
        for tried, start in enumerate(self._starts(number, _SPARE_STARTS)):
            if tried >= self._start_count and (found or not errors):
                break
            try:
                feasible = candidate.closest(start, limits)
                shortfalls.append(feasible.shortfall)
                if feasible.shortfall <= FEASIBLE:
                    found.append(candidate.best(feasible.values, key, is_maximised, limits))
            except SolveError as error:
                errors.append(error)
        if not found and min(shortfalls, default=0.0) <= FEASIBLE:
            raise errors[0]
        return found

    def _starts(self, number: int, spare: int = 0) -> list[list[float]]:
        candidate = self._candidate(number)
        first = self._latest.get(number, candidate.start)
        _, *others = candidate.starts(self._start_count + spare)
        return [first, *(each for each in others if each != first)]

    def _candidate(self, number: int) -> Candidate:
        self._present = number
        if number in self._refused:
            raise self._refused[number]
        if number not in self._kept:
            try:
                self._kept[number] = Candidate(self.plan, self.choices[number], self._count)
            except (InputError, SolveError) as error:
                self._refused[number] = error
                raise
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
        return self._kept[number]

    def _count(self, is_solved: bool) -> None:
        self.solves += 1
        self.failures += not is_solved
        if self._progress:
            place = f"choice {self._present + 1} of {len(self.choices)}, "
            self._progress(f"{place * (len(self.choices) > 1)}{self.solves} model solves")

    def no_optimum(self, records: list[CandidateRecord], limits: Sequence[Limit]) -> Exception:
        numbers = [number for number, each in enumerate(records) if each.status == "infeasible"]
        unsolved = [each for each in records if each.status == "unsolved"]
        if numbers:
            doubt = f" {len(unsolved)} other combinations of choices could not be solved."
            return SolveError(self._conflict(numbers, limits) + doubt * bool(unsolved))
        if unsolved:
            return SolveError(_told(unsolved[0]))
        return InputError(f"optimize: no design within the bounds is valid. {_told(records[0])}")

    def _conflict(self, numbers: list[int], limits: Sequence[Limit]) -> str:
        """Drop each limit in turn, for good if the rest still conflict: a deletion filter."""
        conflict = list(dict.fromkeys(limits))
        for limit in list(conflict):
            rest = [each for each in conflict if each != limit]
            closest = self._closest(numbers, rest) if rest else None
            if closest and closest.shortfall > FEASIBLE:
                conflict = rest
        plan, closest = self.plan, self._closest(numbers, conflict)
        measures = [Measure(**described(plan, each.key, each.point)) for each in conflict]
        pairs = list(zip(measures, conflict, strict=True))
        asked = listed(
            f"{m.label} {c.relation.replace('_', ' ')} {m.text(c.value)}" for m, c in pairs
        )
        message = f"No feasible design was found: {asked} " + (
            "are in conflict; the rest of them can be met without any one."
            if len(conflict) > 1
            else "cannot be met."
        )
        if closest:
            reached = (m.text(plan.measure(c.key, c.point, closest.results)) for m, c in pairs)
            held = [f"{key} = {value}" for key, value in closest.choices.items()]
            held += [
                f"{each.key} at its {price[0]} bound"
                for each, price in zip(plan.variables, closest.bound_prices, strict=False)
                if price
            ]
            held += [f"the least {rule.partition(': ')[2]}" for rule in closest.clearance_prices]
            message += f" The closest design has {listed(reached)}"
            message += f", with {listed(held)}." if held else "."
        return f"{message} Relax a constraint or widen the bounds."

    def _closest(self, numbers: list[int], limits: Sequence[Limit]) -> Design | None:
        found = []
        for number in numbers:
            for start in self._starts(number):
                try:
                    found.append(self._candidate(number).closest(start, limits))
                except SolveError:
                    continue
                if found[-1].shortfall <= FEASIBLE:
                    return found[-1]
        return min(found, key=lambda each: each.shortfall, default=None)


def _failure(choices: dict[str, Any], status: str, error: Exception) -> CandidateRecord:
    return CandidateRecord(choices=choices, status=status, reason=str(error))


def _told(record: CandidateRecord) -> str:
    choices = listed(f"{key} = {value}" for key, value in record.choices.items())
    return f"With {choices}: {record.reason}" if choices else str(record.reason)

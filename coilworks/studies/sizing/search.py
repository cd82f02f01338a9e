"""Trims a first design tube by tube: whole numbers by trial, and the length by a solve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from coilworks.errors import SolveError
from coilworks.inputs.coil import CoilDesign
from coilworks.inputs.coil_basis import MAX_SEGMENTS
from coilworks.solvers.solution import Solution
from coilworks.studies.sizing.problem import Requirement, SizingProblem

_GROWTH = 1.35  # of the length, in one step towards a requirement
_LONGEST_STRETCH = 2.5  # of the face that a layout is shaped for; beyond it more tubes are better
_LARGEST_FACE = 8.0  # times the face at the highest velocity
_LAYOUTS = 7  # for one number of rows
_USUAL_LIQUID_DROP = 4e4  # Pa
_USUAL_SHARE = 0.02  # of a refrigerant's pressure: under 1 K of saturation temperature
_FRICTION_EXPONENT = 2.75  # more circuits are both slower and shorter


@dataclass(frozen=True)
class Trial:
    """A coil that was rated. ``fault`` says what it fails, and is empty if it meets everything."""

    coil: CoilDesign
    limited_by: str
    """The key of [size] that sets its length, or that it fails."""
    fault: str = ""
    metal_mass: float = math.inf
    fluid_pressure_drop: float = 0.0
    usual_drop: float = math.inf
    """The fluid's pressure drop up to which circuits are saved, when no limit is given."""


def whole_millimetres(length: float) -> float:
    return math.ceil(1000 * length - 1e-9) / 1000


def _some(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


class SizeSearch:
    def __init__(self, problem: SizingProblem, show: Callable[[str], None]) -> None:
        self.problem, self.show, self.settings = problem, show, problem.settings
        self.kept, self.pitch = problem.kept, problem.coil.transverse_pitch
        self.longest = self.kept.get("tube_length") or (
            math.floor(1000 * self.settings.max_tube_length + 1e-9) / 1000
        )
        self.most_tubes = self.kept.get("tubes_per_row") or int(
            self.settings.max_height / self.pitch + 1e-9
        )
        self.count = 0
        self._check_limits()

    def _check_limits(self) -> None:
        settings, kept, problem = self.settings, self.kept, self.problem
        limits = {
            "rows": ("max_rows", settings.max_rows, 1),
            "tube_length": ("max_tube_length", settings.max_tube_length, 1),
            "tubes_per_row": ("max_height", settings.max_height, self.pitch),
        }
        for name, (key, limit, size) in limits.items():
            if key in settings.model_fields_set and kept.get(name, 0) * size > limit * (1 + 1e-9):
                raise SolveError(
                    f"coil.{name} = {kept[name]:g} conflicts with size.{key} = {limit:g}"
                )
        if (face := self.longest * self.most_tubes * self.pitch) < problem.least_face_area:
            raise SolveError(
                f"the limits conflict: size.max_face_velocity = {problem.face_velocity:.3g} m/s "
                f"needs a face of {problem.least_face_area:.3g} m², but {self._face_limits} allow "
                f"{face:.3g} m²; ease one of them, or lower the air flow"
            )

    @property
    def _face_limits(self) -> str:
        length = "coil.tube_length" if "tube_length" in self.kept else "size.max_tube_length"
        height = "coil.tubes_per_row" if "tubes_per_row" in self.kept else "size.max_height"
        return f"{length} and {height}"

    def best(self, first: Any) -> Trial:
        """From the first design's rows, go deeper or shallower for as long as metal is saved."""
        most = self.kept.get("rows") or self.settings.max_rows
        start = self.kept.get("rows") or min(first.rows, most)
        best = self._with_rows(start, first)
        # A coil with capacity to spare, or one held back by friction, may do with fewer rows.
        step = -1 if best.limited_by.startswith("max_") else 1
        for rows in range(start + step, 0 if step < 0 else most + 1, step):
            if "rows" in self.kept:
                break
            trial = self._with_rows(rows, first)
            if not best.fault and (trial.fault or trial.metal_mass >= best.metal_mass):
                break
            has_turned = trial.limited_by.startswith("max_") != (step < 0)
            if trial.fault and has_turned:
                raise SolveError(f"the limits conflict: {best.fault}; and {trial.fault}")
            best = trial
            if has_turned:
                break
        if best.fault:
            held = "coil.rows is kept" if "rows" in self.kept else f"size.max_rows is {most}"
            raise SolveError(
                f"no coil was found: {best.fault}{f', and {held}' * (step > 0)}. Ease a limit, "
                "raise a flow, or move the fluid's temperature further from the air's"
            )
        return best

    def _with_rows(self, rows: int, first: Any) -> Trial:
        """Circuits follow the fluid's friction, and more tubes cure a coil that grows too long."""
        least, limit = self.problem.least_face_area, self.settings.max_fluid_pressure_drop
        area = min(least * max(first.required_rows / rows, 1.0), _LARGEST_FACE * least)
        circuits, tried = first.circuits, dict[tuple[int, int], Trial]()
        layout = self._layout(rows, area, circuits)
        while layout not in tried and len(tried) < _LAYOUTS:
            trial = tried[layout] = self._trim(rows, *layout, area)
            face, circuits = trial.coil.face_area, layout[1]
            load = trial.fluid_pressure_drop / (limit or trial.usual_drop)
            suited = circuits * load ** (1 / _FRICTION_EXPONENT)
            if not trial.limited_by:  # It has no solution, most often for its friction.
                circuits *= 2
            elif trial.limited_by == "max_fluid_pressure_drop":
                area, circuits = face, max(circuits + 1, math.ceil(suited))
            elif not trial.limited_by.startswith("max_") and suited < 0.7 * circuits > 1:
                circuits = math.ceil(max(suited, circuits / 3))  # Slow fluid passes heat poorly.
            elif not trial.fault:
                break
            if trial.fault and self._layout(rows, area, circuits) in tried:
                area = min(face * 1.15 ** len(tried), _LARGEST_FACE * least)
            layout = self._layout(rows, area, circuits)
        sound = [each for each in tried.values() if not each.fault]
        return min(sound, key=lambda each: each.metal_mass, default=trial)

    def _layout(self, rows: int, area: float, circuits: int) -> tuple[int, int]:
        """Tubes in a row and circuits: near the shape wanted, and with equal circuits if it can."""
        kept, most = self.kept, self.most_tubes
        most = min(most, max(MAX_SEGMENTS // (rows * self.problem.coil.segments), 1))
        fewest = min(math.ceil(area / (self.longest * self.pitch) - 1e-9), most)
        ideal = math.sqrt(area / self.settings.aspect_ratio) / self.pitch
        ideal = fewest if "tube_length" in kept else min(max(ideal, fewest), most)
        choices = [most] if "tubes_per_row" in kept else range(fewest, most + 1)
        counts = [kept["circuits"]] if "circuits" in kept else range(circuits, 2 * circuits + 1)

        def cost(layout: tuple[int, int]) -> float:
            tubes, count = layout
            unevenness = 1.0 * (rows * tubes % count > 0) + 0.2 * (tubes % count > 0)
            shape = abs(math.log(tubes / ideal)) * (5 if "tube_length" in kept else 1)
            return (
                shape + 2 * math.log(count / circuits) + unevenness + 1e3 * (count > rows * tubes)
            )

        tubes, count = min(((t, c) for t in choices for c in counts), key=cost)
        if "circuits" in kept and count > rows * tubes:
            raise SolveError(f"coil.circuiting.circuits = {count} is more than the tubes that fit")
        return tubes, min(count, rows * tubes)

    def _trim(self, rows: int, tubes: int, circuits: int, area: float) -> Trial:
        """The shortest coil of this layout that meets every requirement."""
        problem = self.problem
        name = (
            f"with {_some(rows, 'row')} of {_some(tubes, 'tube')} in {_some(circuits, 'circuit')}"
        )
        name += " (kept)" * ("circuits" in self.kept)
        self.count += 1
        self.show(name.removeprefix("with "))
        shortest = problem.least_face_area / (tubes * self.pitch)
        length = self.kept.get("tube_length") or whole_millimetres(shortest * (1 + 1e-9))
        largest = min(_LONGEST_STRETCH * area, _LARGEST_FACE * problem.least_face_area)
        longest = min(self.longest, whole_millimetres(largest / (tubes * self.pitch)))
        design = problem.coil_of(rows, tubes, circuits, length)
        limited_by, fault = "max_face_velocity", ""
        try:
            coil = _Stretch(problem, design, longest)
            for need in problem.requirements * 2:  # Meeting one may, rarely, undo another.
                if not coil.meets(need):
                    limited_by = need.name
                    if not coil.stretch(need, longest):
                        break
        except SolveError as error:
            return Trial(design, "", f"{name}, the rating fails ({str(error).rstrip('.')})")
        name += f", {coil.length:.3f} m long"
        drop, limit = coil.value("fluid_pressure_drop"), self.settings.max_fluid_pressure_drop
        for need in problem.requirements[::-1]:
            if not coil.meets(need):
                limited_by = need.name
                fault = f"{name}, size.{need.name} = {need.shown(need.value)} is missed at "
                fault += need.shown(coil.value(need.key))
                if coil.length >= self.longest and tubes >= self.most_tubes:
                    fault += f" on the largest face that {self._face_limits} allow"
        if limit and drop > limit and not fault:
            limited_by = "max_fluid_pressure_drop"
            fault = f"{name}, size.{limited_by} = {limit:.5g} Pa is missed at {drop:.5g} Pa"
        design = problem.coil_of(rows, tubes, circuits, coil.length)
        usual = _USUAL_SHARE * coil.value("fluid_out.pressure")
        usual = _USUAL_LIQUID_DROP if math.isnan(coil.value("fluid_out.dew_temperature")) else usual
        return Trial(design, limited_by, fault, coil.value("metal_mass"), drop, usual)


class _Stretch:
    """One layout's model, solved at a length that only grows."""

    def __init__(self, problem: SizingProblem, coil: CoilDesign, longest: float) -> None:
        self.rig, self.length = problem.case_with(coil).assemble(), coil.tube_length
        self._prefix = problem.prefix
        self._tube_length = self.rig.quantity(f"{problem.table_name}.tube_length")
        while True:
            try:
                self.solution: Solution = self.rig.solve(warn=False)
                return
            except SolveError:
                if not problem.may_fail_if_short or self.length >= longest:
                    raise
                self.length = min(whole_millimetres(_GROWTH * self.length), longest)
                self.rig.fix(self._tube_length, self.length)

    def value(self, key: str) -> Any:
        return self.solution[self.rig.quantity(self._prefix + key)]

    def meets(self, need: Requirement) -> bool:
        return need.is_met(self.value(need.key))

    def _move(self, length: float) -> None:
        self.rig.fix(self._tube_length, length)
        self.solution, self.length = self.rig.solve(self.solution, warn=False), length

    def stretch(self, need: Requirement, longest: float) -> bool:
        """Bracket the length first, so that a target out of reach costs no failing solve."""
        short = self.length
        while not self.meets(need):
            if self.length >= longest:
                return False
            short = self.length
            self._move(min(whole_millimetres(_GROWTH * short), longest))
        enough = self.length
        if short < (found := self._freed_length(need)) < enough:
            self._move(whole_millimetres(found + 1e-7))
        if not self.meets(need):
            self._move(enough)
        return True

    def _freed_length(self, need: Requirement) -> float:
        """The length that just meets a requirement; the present one if that solve fails."""
        rig, target = self.rig, self.rig.quantity(self._prefix + need.key)
        rig.fix(target, need.value)
        rig.free(self._tube_length)
        try:
            return float(rig.solve(self.solution, warn=False)[self._tube_length])
        except SolveError:
            return self.length
        finally:
            rig.free(target)
            rig.fix(self._tube_length, self.length)

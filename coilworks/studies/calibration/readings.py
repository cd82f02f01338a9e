"""The readings of some points as arrays, with the errors that each may be expected to have."""

import re
from collections.abc import Callable

import numpy as np

from coilworks.framework.quantity import Flags, Floats
from coilworks.studies.calibration.measurements import MeasuredPoint, Measurements
from coilworks.studies.calibration.result import ABSOLUTE_UNITS

# Until the residuals show the scatter, it is taken as these, or else as a share of the reading.
_USUAL_SCATTER = {"K": 0.3, "delta_K": 0.3, "J/kg": 500.0}
_USUAL_SHARE = 0.02
_SUPERHEAT_ERROR = 1.0  # K; a small error in the heat moves a superheat far
# Outputs that may truly be zero, each with the whole that it is a part of, and a factor on that.
_PARTS = {
    "latent_heat_rate": ("heat_rate", 1.0),
    "latent_capacity": ("cooling_capacity", 1.0),
    "condensate": ("heat_rate", 1 / 2.5e6),
    "condensate_enthalpy_flow": ("heat_rate", 0.02),
    "wet_area": ("outside_area", 1.0),
    "wet_area_fraction": ("", 1.0),
    "quality": ("", 1.0),
}


def shows_saturation(name: str, reading: float) -> bool:
    """A superheat of 0 says only that there is none, though the model's goes on below zero."""
    return bool(re.search("(superheat|subcooling)$", name)) and abs(reading) <= _USUAL_SCATTER["K"]


class Readings:
    """In the order of the points. ``figure`` gives an output of the model at a point."""

    def __init__(
        self,
        points: list[MeasuredPoint],
        table: Measurements,
        figure: Callable[[MeasuredPoint, str], float],
    ) -> None:
        self.items = [(point, name) for point in points for name in point.values]
        self.outputs = list(dict.fromkeys(name for _, name in self.items))
        self.groups = np.array([self.outputs.index(name) for _, name in self.items])
        self.measured = np.array([point.values[name] for point, name in self.items])
        self._given = np.array([point.uncertainties.get(name, 0.0) for point, name in self.items])
        self._shares = np.array([point.shares.get(name, 0.0) for point, name in self.items])
        self.stated = np.bincount(self.groups, self._given + self._shares) > 0
        self._units = np.array([table.units[name] for _, name in self.items])
        self._usual = np.array([_USUAL_SCATTER.get(unit, 0.0) for unit in self._units])
        self._wholes = np.array([_whole(point, name, figure) for point, name in self.items])

    def repeated(self) -> Flags:
        """Those that equal the last reading of their output, as a stuck sensor's do."""
        found = np.zeros(len(self.items), bool)
        for group in range(len(self.outputs)):
            own = np.flatnonzero(self.groups == group)
            found[own[1:]] = np.diff(self.measured[own]) == 0
        return np.asarray(found & (self.measured != 0))

    def scatter(self, kept: Flags) -> tuple[Floats, Floats]:
        """The first guess at each reading's scatter, and the least that it may ever be given."""
        sizes = abs(self.measured)
        floor = 0.1 * self._largest(np.where(kept, sizes, 0.0))
        # No share of a reading near zero, nor its perfect match, shows how well it is known.
        least = np.where(sizes < _USUAL_SHARE * self._wholes, _USUAL_SHARE * self._wholes, 0.0)
        least = np.where((self._units == "delta_K") & (sizes <= self._usual), self._usual, least)
        least = np.where((self._given > 0) & (self._shares == 0), 0.0, least)
        usual = np.where(self._usual > 0, self._usual, _USUAL_SHARE * np.maximum(sizes, floor))
        given = np.where(
            (self._shares > 0) & (sizes < 0.1 * floor), self._shares * floor, self._given
        )
        return np.maximum(np.where(self.stated[self.groups], given, usual), least), least

    def usual_errors(self, predicted: Floats) -> Floats:
        """How far a sound reading may lie from the model. A wild one has no say in this."""
        sizes = np.maximum(abs(predicted), 0.1 * self._largest(abs(predicted)))
        usual = np.where(
            self._usual > 0, self._usual, _USUAL_SHARE * np.maximum(sizes, self._wholes)
        )
        usual = np.where(self._units == "delta_K", _SUPERHEAT_ERROR, usual)
        return np.asarray(
            np.maximum(usual, np.where(self._shares > 0, self._shares * sizes, self._given) / 3)
        )

    def gaps(self, predicted: Floats) -> Floats:
        """How many times its usual error each reading lies from the model."""
        return np.asarray(abs(predicted - self.measured) / self.usual_errors(predicted))

    def absurd(self, predicted: Floats) -> Flags:
        """What no error of a model explains: a zero, a wrong sign, or fifty times too much."""
        gaps = self.gaps(predicted)
        has_sign = ~np.isin(self._units, ABSOLUTE_UNITS) & (self._wholes == 0)
        is_lost = has_sign & (predicted * self.measured <= 0) & (gaps > 10)
        return np.asarray(is_lost | (gaps > 2500) | ((self._units == "K") & (self.measured < 100)))

    def _largest(self, sizes: Floats) -> Floats:
        largest = np.zeros(len(self.outputs))
        np.maximum.at(largest, self.groups, sizes)
        return np.asarray(np.where(largest > 1e-12, largest, 10.0)[self.groups])


def _whole(point: MeasuredPoint, name: str, figure: Callable[[MeasuredPoint, str], float]) -> float:
    owner, dot, last = name.rpartition(".")
    whole, factor = _PARTS.get(last, ("", 0.0))
    return factor * abs(figure(point, owner + dot + whole)) if whole else factor

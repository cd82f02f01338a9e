"""The finished points of a sweep, kept on disk so that its memory does not grow with them."""

import pickle
import tempfile
import weakref
from array import array
from collections.abc import Iterator, Mapping
from typing import Any

from coilworks.errors import InputError
from coilworks.studies.sweeps.rating import Outcome

_IN_MEMORY = 2**20  # bytes; a short sweep needs no file


class Outcomes(Mapping[int, Outcome]):
    """The outcome of each point that has one, and its figures by the headers of the table."""

    def __init__(self, count: int) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._places, self._count = array("q", [-1]) * count, 0
        # Most points have the same headers. For each set of them: its number and its first point.
        self._numbers: dict[tuple[str, ...], int] = {}
        self._sets: list[tuple[int, tuple[str, ...]]] = []

    def add(self, index: int, outcome: Outcome, figures: Mapping[str, Any]) -> None:
        headers = tuple(figures)
        if (number := self._numbers.setdefault(headers, len(self._sets))) == len(self._sets):
            self._sets.append((index, headers))
        self._sets[number] = min(self._sets[number][0], index), self._sets[number][1]
        brief = {key: each for key, each in outcome.items() if key != "result"}
        try:
            place = self._file.seek(0, 2)
            self._file.write(pickle.dumps((brief, number, list(figures.values()))))
            self._file.write(pickle.dumps(outcome))
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"cannot keep the rows among the temporary files: {error.strerror}; make room, "
                "and run again"
            ) from None
        self._count += index not in self
        self._places[index] = place

    @property
    def headers(self) -> list[str]:
        """Of all the figures, in the order that the points first have them."""
        return list(dict.fromkeys(each for _, headers in sorted(self._sets) for each in headers))

    def brief(self, index: int) -> tuple[Outcome, dict[str, Any]]:
        """An outcome without its result, and the figures of that."""
        if index not in self:
            raise KeyError(index)
        self._file.seek(self._places[index])
        brief, number, values = pickle.load(self._file)
        return brief, dict(zip(self._sets[number][1], values, strict=True))

    def __getitem__(self, index: int) -> Outcome:
        self.brief(index)
        outcome: Outcome = pickle.load(self._file)
        return outcome

    def __contains__(self, index: Any) -> bool:
        return index in range(len(self._places)) and self._places[index] >= 0

    def __iter__(self) -> Iterator[int]:
        return (index for index, place in enumerate(self._places) if place >= 0)

    def __len__(self) -> int:
        return self._count

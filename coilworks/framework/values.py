"""What a component sees of a model's values: to read a solution, and to write a start."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coilworks.framework.expressions import Term
from coilworks.framework.quantity import Quantity


class Values(ABC):
    """Look up a quantity, an expression or a key, as ``values[coil.heat_rate]``, in SI."""

    @abstractmethod
    def __getitem__(self, quantity: Term | str) -> Any: ...

    def listed(self, quantity: Quantity) -> list[float]:
        """Its value, or those of all its elements."""
        found = self[quantity]
        return found.ravel().tolist() if quantity.shape else [found]

    @abstractmethod
    def medium(self, quantity: Quantity) -> Any:
        """The substance in a port."""

    @abstractmethod
    def name_of(self, component: Any) -> str:
        """The dotted name of a component, for messages."""

    @abstractmethod
    def is_fixed(self, quantity: Term) -> bool:
        """Whether a quantity is given rather than found."""


class Start(Values):
    """Starting values in the making. One that is not known yet reads as NaN."""

    @abstractmethod
    def __setitem__(self, quantity: Quantity, value: ArrayLike) -> None:
        """Guess a quantity. A value that the user gave, fixed or as a guess, is left alone."""

    @abstractmethod
    def probe(self, component: Any, changes: Mapping[str, float]) -> dict[str, float]:
        """The outputs of a component's first instance, at its present values with some changed."""

    @abstractmethod
    def confine(self, quantity: Quantity, lower: ArrayLike, upper: ArrayLike) -> None:
        """Say where the solution is expected. The solver looks elsewhere only if that fails."""

    @abstractmethod
    def guess_parts(self, composite: Any) -> None:
        """Let the parts of a composite guess, each after those upstream of it."""

    def knows(self, quantity: Quantity) -> bool:
        """Whether a quantity has a value yet, given or guessed."""
        found = self[quantity]
        return not (np.isnan(found).any() if quantity.shape else math.isnan(found))

    def get(self, quantity: Quantity, otherwise: float) -> Any:
        """The value of a quantity, or ``otherwise`` where it has none yet."""
        found = self[quantity]
        if quantity.shape:
            return np.where(np.isnan(found), otherwise, found)
        return float(otherwise if math.isnan(found) else found)

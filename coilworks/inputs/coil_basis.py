"""What a [coil] table has, whatever its type."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from coilworks.correlations.selection import Correlations
from coilworks.errors import InputError
from coilworks.inputs.base import Input
from coilworks.inputs.model_options import ModelOptions
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import Quantity

MAX_SEGMENTS = 200_000


TubeLength = Annotated[
    float,
    Quantity("m", 1e-3, 20, positive=True, usual=(0.075, 13)),
    Field(description="Finned length of a tube."),
]
Tilt = Annotated[float, Quantity("rad", -math.pi, math.pi)]


class CoilBasis(Input):
    if TYPE_CHECKING:  # Each type declares these, in the order of its own keys.
        segments: int
        model: ModelOptions

    @property
    def tube_count(self) -> int:
        raise NotImplementedError

    @property
    def surfaces(self) -> dict[str, str]:
        """The fin type, the layout and the tube surface, which the correlations must suit."""
        raise NotImplementedError

    def correlations(self, has_glide: bool = False) -> Correlations:
        """The correlation for every role: those chosen, and defaults that suit this coil."""
        chosen: dict[str, Any] = self.surfaces | self.model.roles
        return Correlations.choose(has_glide=has_glide, **chosen)

    def conducting_share(self, usual: float) -> float:
        """The share of the fins that conducts heat from tube to tube."""
        model = self.model
        if model.fin_conduction is not None:
            return model.fin_conduction
        # Fixed values ask for the textbook exchanger, which has no such conduction.
        if model.air_heat_transfer_coefficient is not None or model.surface_efficiency is not None:
            return 0.0
        return usual

    def problems(self) -> Iterator[Problem]:
        for role, choice in self.model.roles.items():
            alone: dict[str, Any] = self.surfaces | {role: choice}
            try:
                Correlations.choose(**alone)
            except InputError as error:
                remedy = str(error).removeprefix(f"{role} = {choice!r} ")
                yield Problem(f"model.{role}", remedy, choice)

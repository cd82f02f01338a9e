"""What the solver is doing, for another thread to show."""

from dataclasses import dataclass


@dataclass
class Activity:
    steps: int = 0
    residual: float = 0.0

    def step(self, residual: float) -> None:
        self.steps, self.residual = self.steps + 1, residual


ACTIVITY = Activity()

"""What the solver is doing, for another thread to show."""

import time
from dataclasses import dataclass


@dataclass
class Activity:
    steps: int = 0
    residual: float = 0.0
    began: float | None = None
    """When the first step since ``reset`` was taken."""

    def reset(self) -> None:
        self.steps, self.began = 0, None

    def step(self, residual: float) -> None:
        self.steps, self.residual = self.steps + 1, residual
        self.began = self.began or time.monotonic()


ACTIVITY = Activity()

"""A study's variables as arrays, a row a design. `x` holds their own values, and `genes` run from 0 to 1."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from govopt.objectives.framework.declaration import Value
from govopt.objectives.geometry.dyad import Floats
from govopt.study.schema import Study


class Box:
    """`strides` are the steps between genes, 0 for a continuous variable. `size` counts the designs, or is infinite."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.low = np.array([span.min for span in study.variables.values()])
        self.high = np.array([span.max for span in study.variables.values()])
        self.step = np.array([span.step or 0.0 for span in study.variables.values()])
        self.width = len(self.low)
        self.strides = self.step / (self.high - self.low)
        self.size = float(np.prod(np.rint(1 / self.strides) + 1)) if self.strides.all() else np.inf

    def snap(self, x: Floats) -> Floats:
        """The nearest designs inside the box and on its steps."""
        x = np.clip(x, self.low, self.high)
        if (on := self.step > 0).any():
            x[:, on] = np.round(self.low[on] + np.rint((x[:, on] - self.low[on]) / self.step[on]) * self.step[on], 12)
        return x

    def genes(self, x: Floats) -> Floats:
        return (x - self.low) / (self.high - self.low)

    def designs(self, genes: Floats) -> Floats:
        return self.snap(self.low + genes * (self.high - self.low))

    def columns(self, x: Floats) -> dict[str, Any]:
        """Each variable's values as users see them."""
        return dict(zip(self._study.variables, np.ascontiguousarray(x.T), strict=True))

    def rows(self, designs: Iterable[Mapping[str, Value]]) -> Floats:
        """The reverse of `columns`, from a mapping a design. Nothing is snapped."""
        values = [[design[name] for name in self._study.variables] for design in designs]
        return np.array(values, dtype=float).reshape(-1, self.width)

    def given(self, x: Floats) -> dict[str, Any]:
        """Designs as the mechanics take them."""
        return self._study.fixed | self.columns(x)

"""The lines of a verdict: what a mechanism must do, whatever limits a study sets."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

ASSEMBLES = "Assembles"


@dataclass(frozen=True)
class Check:
    """It passes where `metric` exceeds `above`, which is a number or a parameter's name. The excess is its margin.

    `under` holds parameters that are set for this check alone, whatever the design says.
    A metric that is only 1 or 0 has no `margin` to show. `note` words the result for a batch of one design.
    `unless` gives the reason why that design cannot be checked, or "". With no `metric`, that alone decides.
    Every verdict opens with a line titled ASSEMBLES; a check of that title adds its own test to the line.
    """

    title: str
    metric: str | None
    above: float | str = 0.0
    _: KW_ONLY
    margin: bool = True
    under: Mapping[str, float | str] = field(default_factory=dict)
    note: Callable[[Any], str] | None = None
    unless: Callable[[Any], str] | None = None

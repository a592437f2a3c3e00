"""Designs against a study's limits and bounds."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from govopt.objectives.framework.declaration import Limit
from govopt.results.run import Row
from govopt.study.schema import Study

# A design presses against a bound within this share of the variable's range, and against a limit within this share
# of the limit itself. It is worth saying once that holds for the last share of the front.
NEAR_BOUND, NEAR_LIMIT, WORTH_SAYING = 0.005, 0.01, 0.02


class Margin(NamedTuple):
    """One side of a limit for one design. `margin` is negative where it is broken, and None where there is no value."""

    name: str
    relation: str
    bound: float
    value: float | None
    margin: float | None
    met: bool


class Pressure(NamedTuple):
    """A limit or a variable's bound, and the share of some designs that sit on it or break it."""

    kind: str
    name: str
    relation: str
    bound: float
    share: float


def margins(limits: Mapping[str, Limit] | None, design: Row) -> list[Margin]:
    found = []
    for name, limit in (limits or {}).items():
        value = design.get(name)
        for relation, bound in limit.sides():
            if isinstance(value, int | float):
                margin = value - bound if relation == ">=" else bound - value
                found.append(Margin(name, relation, bound, value, margin, margin >= 0))
            else:
                found.append(Margin(name, relation, bound, None, None, False))
    return found


def meeting(limits: Mapping[str, Limit] | None, designs: pd.DataFrame) -> "pd.Series[bool]":
    """Which designs meet every limit. A missing value meets none."""
    met = pd.Series(True, index=designs.index)
    for name, limit in (limits or {}).items():
        for relation, bound in limit.sides():
            met &= _room(designs, name, relation, bound) >= 0
    return met


def pressed(study: Study, front: pd.DataFrame) -> list[Pressure]:
    """The limits and bounds that the front sits on, most pressed first. Relaxing them is what would widen it."""
    found = []
    for name, limit in (study.limits or {}).items():
        for relation, bound in limit.sides():
            near = NEAR_LIMIT * (abs(bound) or front[name].abs().max())
            # The search keeps a sampled metric clear of its limit by its own uncertainty.
            near *= 3 if f"{name}_error" in front else 1
            if limit.min is not None and limit.max is not None:
                near = min(near, (limit.max - limit.min) / 10)
            share = (_room(front, name, relation, bound) <= near).mean()
            found.append(Pressure("limit", name, relation, bound, float(share)))
    for name, span in study.variables.items():
        for relation, bound in Limit(span.min, span.max).sides():
            share = (_room(front, name, relation, bound) <= NEAR_BOUND * (span.max - span.min)).mean()
            found.append(Pressure("bound", name, relation, bound, float(share)))
    return sorted((each for each in found if each.share >= WORTH_SAYING), key=lambda each: -each.share)


def in_the_way(study: Study, nearest: pd.DataFrame) -> list[Pressure]:
    """The limits that the nearest designs break, most often broken first."""
    found = [
        Pressure("limit", name, relation, bound, float((_room(nearest, name, relation, bound) < 0).mean()))
        for name, limit in (study.limits or {}).items()
        for relation, bound in limit.sides()
    ]
    return sorted((each for each in found if each.share > 0), key=lambda each: -each.share)


def _room(designs: pd.DataFrame, name: str, relation: str, bound: float) -> "pd.Series[float]":
    return designs[name] - bound if relation == ">=" else bound - designs[name]

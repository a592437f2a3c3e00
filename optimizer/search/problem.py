"""A study as the search sees it: a box of variables, costs to minimise and one measure of violation."""

from collections.abc import Callable, Iterable
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from govopt.objectives.framework.scoring import Scores, score
from govopt.objectives.geometry.dyad import Floats
from govopt.search.pool import INVALID, SCREENED, Pool
from govopt.study.box import Box
from govopt.study.files import Plan

# Calls a function once for each tuple of arguments, here or on workers, and returns the results in order.
Spread = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], list[Any]]

# A slow batch is always cut into the same parts, so that no result can depend on the number of workers.
# The last are small, so that the workers end together.
_PARTS = np.array([6, 6, 6, 6, 6, 5, 3, 2, 1, 1])
# A two-sided limit is narrow if its width is less than this share of its size.
_NARROW = 0.05


def in_turn(function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
    return [function(*arguments) for arguments in calls]


class Tally(NamedTuple):
    """Evaluations spent, retries included, how many designs the model scored, and its first error if it had one."""

    evaluations: int = 0
    scored: int = 0
    error: str = ""

    def plus(self, other: "Tally") -> "Tally":
        return Tally(self.evaluations + other.evaluations, self.scored + other.scored, self.error or other.error)


class Problem:
    """`tracked` names the columns of `Pool.values`: the study's own, then all that their modules give with them."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.study = plan, plan.study
        mechanism, study = plan.mechanism, plan.study
        self.modules = mechanism.modules_for(name for name in study.named if name in mechanism.module_of)
        self.tracked = list(dict.fromkeys([*study.named, *(m.name for each in self.modules for m in each.metrics)]))
        slow = {metric.name for module in self.modules if module.slow for metric in module.metrics}
        self.slow, self.batched = bool(slow), all(module.batched for module in self.modules)
        self.box = Box(study)
        self.signs = np.array([1.0 if sense == "minimize" else -1.0 for sense in study.objectives.values()])
        sides = [(name, *side) for name, limit in (study.limits or {}).items() for side in limit.sides()]
        self.side_names = [f"{name} {relation} {bound:.12g}" for name, relation, bound in sides]
        limits = study.constraints.values()
        bands = [(each.min, each.max) for each in limits if each.min is not None and each.max is not None]
        self.narrow = any(high - low < _NARROW * max(abs(low), abs(high)) for low, high in bands)
        self._columns = [self.tracked.index(name) for name, _, _ in sides]
        self._bounds = np.array([bound for _, _, bound in sides])
        self._weights = np.array([(1 if rel == "<=" else -1) / (abs(bound) or 1) for _, rel, bound in sides])
        self._quick_sides = np.array([name not in slow for name, _, _ in sides], dtype=bool)
        self._quick = [name for name in self.tracked if name not in slow]

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.plan,)

    def excess(self, values: Floats) -> Floats:
        """By what share of its bound each side of each limit is broken; 0 or less where it is met."""
        return (values[:, self._columns] - self._bounds) * self._weights

    def faults(self, pool: Pool) -> list[str]:
        """Why each design is infeasible: what keeps it from being built, or else the limits that it breaks."""
        broken = [list(compress(self.side_names, row)) for row in (self.excess(pool.values) > 0).tolist()]
        return [
            why or (f"breaks {', '.join(sides)}" if sides else "")
            for why, sides in zip(pool.reason, broken, strict=True)
        ]

    def empty(self) -> Pool:
        return self.pool(
            np.empty((0, self.box.width)), np.empty((0, len(self.tracked))), np.empty(0), np.empty(0, object)
        )

    def pool(self, x: Floats, values: Floats, miss: Floats, reason: Any) -> Pool:
        """Designs with their costs and violation. One with a `reason` is not valid, and `miss` is by how much."""
        broken = np.maximum(self.excess(values), 0)
        violation = _squashed(broken.sum(axis=1))
        if self.slow:
            quick = broken[:, self._quick_sides].sum(axis=1)
            violation = np.where(quick > 0, SCREENED + _squashed(quick), violation)
        violation = np.where(reason != "", INVALID + _squashed(miss), violation)
        return Pool(x, values, values[:, : len(self.signs)] * self.signs, violation, reason)

    def evaluate(
        self, x: Floats, spread: Spread = in_turn, *, screen: bool = False, searching: bool = True
    ) -> tuple[Pool, Tally]:
        """Score designs. With `screen`, slow modules skip those that already break a quick limit."""
        if not self.slow:
            scores = self._score(x, self.tracked, searching)
            return self.pool(x, _matrix(scores), scores.miss, scores.reason), _tally(scores)
        values, miss = np.full((len(x), len(self.tracked)), np.nan), np.zeros(len(x))
        reason, rows = np.full(len(x), "", dtype=object), np.arange(len(x))
        if screen:
            scores = self._score(x, self._quick, searching)
            values[:, [self.tracked.index(name) for name in self._quick]] = _matrix(scores)
            miss, reason = scores.miss, scores.reason
            rows = np.flatnonzero(scores.valid & (self.excess(values)[:, self._quick_sides] <= 0).all(axis=1))
        tally = Tally(len(x) - len(rows))
        parts = [part for part in np.split(rows, self._cuts(len(rows))) if len(part)]
        results = spread(self._score, [(x[part], self.tracked, searching) for part in parts])
        for part, scores in zip(parts, results, strict=True):
            values[part], miss[part], reason[part] = _matrix(scores), scores.miss, scores.reason
            tally = tally.plus(_tally(scores))
        return self.pool(x, values, miss, reason), tally

    def _cuts(self, count: int) -> np.ndarray:
        return count * np.cumsum(_PARTS) // _PARTS.sum() if self.batched else np.arange(count)

    def _score(self, x: Floats, names: list[str], searching: bool) -> Scores:
        return score(self.plan.mechanism, self.box.given(x), names, self.study.limits, searching)


def _matrix(scores: Scores) -> Floats:
    return np.array(list(scores.values.values())).reshape(len(scores.values), len(scores.valid)).T


def _tally(scores: Scores) -> Tally:
    return Tally(
        len(scores.valid) + scores.retries, int(scores.valid.sum()), next(iter(scores.reason[scores.crashed]), "")
    )


def _squashed(size: Floats) -> Floats:
    size = np.minimum(size, 1e12)
    return size / (1 + size)

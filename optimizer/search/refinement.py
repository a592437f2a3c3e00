"""One round of refinement: niches push the front on, broods from the archive fill it in, and descents finish it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from govopt import pareto
from govopt.objectives.geometry.dyad import Floats
from govopt.pareto import Rows
from govopt.search import descents
from govopt.search.breeding import Mix, breed
from govopt.search.niches import niches, scale_of
from govopt.search.pool import INVALID, Pool, joined
from govopt.search.scorer import OutOfTime, Scorer
from govopt.search.selection import archived
from govopt.search.state import State


class Gait(NamedTuple):
    """How niches breed: with so many nearest as their `neighbours`, of whose children each `looks` at so many.

    After so many `steps` the archive has a brood: `brood` children a niche, and `growth` for each evaluation spent.
    """

    mix: Mix
    neighbours: int
    looks: int
    steps: int
    brood: int
    growth: float


# A quick model with a large budget is short of time, so it takes few, large steps and lets good designs spread fast.
# So does a slow one that is batched, since every step makes the workers wait for each other. Any other search is short
# of evaluations, and its niches take many small steps that keep them apart.
BRISK = Gait((6, 2, 1, 1, 0.3, 0.5, 0), neighbours=25, looks=8, steps=1, brood=2, growth=0.04)
STEADY = Gait((2, 1, 0.5, 2, 3, 2, 0.3), neighbours=12, looks=2, steps=6, brood=0, growth=0.01)
_LARGE_BUDGET = 100_000
_MOST_NICHES = 300
# The most children in a brood, for each niche.
_BROOD = 8
_FILLING: Mix = (5, 8, 1, 2, 1, 3, 0.5)
# With many objectives, dominance is slow to weed out errors that blending cancels.
_FILLING_MANY: Mix = (5, 5, 0.4, 1.4, 0.4, 1.8, 6)
# A brood's parents are so many designs with the most volume of their own: those beside a gap, or ahead of the rest.
_ELITE = 200
# Below this many designs, a front has too few differences to breed from.
_SPARSE = 8
_DESCENT_STEPS = 12
# A descent from elsewhere starts at the most feasible of so many random designs.
_DRAWN = 4


def refine(scorer: Scorer, state: State, until: int, budget: int, rng: np.random.Generator) -> State:
    """Spend a leg's `budget` of evaluations up to `until`. The last step may pass that, but never the budget."""
    work = _Round(scorer, state, budget, rng)
    try:
        if not work.holders.size:
            work.recruit()
        else:
            work.descend(until - state.refined)
        while work.spent < until and not scorer.stalled:
            work.fill()
            for _ in range(work.gait.steps):
                work.step()
                if work.spent >= until:
                    break
            work.gather()
    except OutOfTime as late:
        work.gather()
        late.found = (work.archive,)
        raise
    work.gather()
    return replace(state, archive=work.archive, holders=work.holders, refined=max(work.spent, until))


class _Round:
    def __init__(self, scorer: Scorer, state: State, budget: int, rng: np.random.Generator) -> None:
        self.problem, self.archive, self.holders = scorer.problem, state.archive, state.holders
        self._scorer, self._state, self._budget, self._rng = scorer, state, budget, rng
        self._box, self._objectives = self.problem.box, len(self.problem.signs)
        self._scale, self._found = scale_of(self.archive.feasible().costs), list[Pool]()
        # With narrow limits, each child costs a repair too.
        self._price = 1 + descents.cost(self.problem) // 2 * (self.problem.narrow and not self._box.strides.all())
        costly = self.problem.slow and self.problem.batched
        self.gait = BRISK if costly or budget >= _LARGE_BUDGET else STEADY
        # Beyond three objectives, a front takes many more directions to cover.
        steps = 150 if self.gait is BRISK or self._objectives > pareto.EXACT_UP_TO else 600
        count = min(budget // steps, _MOST_NICHES) // min(self._price, 3)
        self.niches = niches(self.holders.size or max(count, min(budget // 40, 40), 8), self._objectives)

    @property
    def spent(self) -> int:
        return self._state.refined + self._scorer.tally.evaluations

    @property
    def _room(self) -> int:
        return max(self._budget - self.spent, 0)

    def recruit(self) -> None:
        """Each niche takes the best of a few among some random designs and what Optuna has found."""
        count = len(self.niches.weights)
        genes = self._rng.random((min(6 * count, self._budget // 15, self._room), self._box.width))
        pool = joined(self._evaluate(self._box.designs(genes), screen=True), *self._state.islands, self.archive)
        self.gather()
        ranked = np.resize(np.argsort(pool.violation, kind="stable"), max(count, pool.feasible().size))
        offered = self._rng.choice(ranked, (count, 3))
        self.holders = self.niches.contest(pool.take(self._rng.permutation(ranked)[:count]), pool, offered, self._scale)

    def step(self) -> None:
        """Each niche breeds a child, and looks at it and at some of its neighbours' children."""
        rows, gait = np.arange(self.holders.size), self.gait

        def near(some: Rows) -> Rows:
            return self.niches.near(some, gait.neighbours, self._rng)

        children = self._bred(self.holders, rows, near, gait.mix)
        if children.size == len(rows):
            offered = np.column_stack([rows, near(np.repeat(rows[:, None], gait.looks, axis=1))])
            self.holders = self.niches.contest(self.holders, children, offered, self._scale)

    def fill(self) -> None:
        """A brood from the archive's elite, and a tenth from its extremes. It grows with the run."""
        front, rng = self.archive.feasible(), self._rng
        if front.size < _SPARSE:
            return
        unit = pareto.scaled(front.costs)
        exact, ends = self._objectives <= pareto.EXACT_UP_TO, pareto.extremes(unit)
        worth = np.sqrt(np.maximum(pareto.own_volumes(unit), 0)) if exact else np.ones(front.size)
        elite = np.union1d(np.argsort(-worth, kind="stable")[: _ELITE if exact else None], ends)
        elite = elite[pareto.curve_order(unit[elite], rng.random(self._objectives))]
        chance = np.minimum(worth[elite], 10 * worth[elite].mean()) + 1e-12
        chance[np.isin(elite, ends)] += 0.1 * chance.sum() / len(ends)
        each = min(self.gait.brood + self.gait.growth * self.spent / self.holders.size, _BROOD)
        count = int(each * self.holders.size) // self._price + 1
        parents = np.searchsorted(np.cumsum(chance), rng.random(count) * chance.sum()).clip(max=len(elite) - 1)
        front = front.take(elite)

        def near(rows: Rows) -> Rows:
            """Along the curve: mostly a close one, now and then a far one."""
            hops = ((front.size / 2) ** (rng.random(len(rows)) ** 2)).astype(np.intp) * rng.choice((-1, 1), len(rows))
            return np.where((rows + hops < 0) | (rows + hops >= front.size), rows - hops, rows + hops)

        self._bred(front, parents, near, _FILLING if exact else _FILLING_MANY)

    def descend(self, evaluations: int) -> None:
        """Descents for each objective alone: from its best design, and from others in case of a better valley."""
        objectives, rng = self._objectives, self._rng
        # One objective has no front to breed on, and neither have several that hardly conflict. A front looks for
        # better extremes once it stands, and while there is still time to breed on them.
        alone = objectives == 1 or self.archive.size < _SPARSE
        due = self.gait is BRISK and not self.problem.slow and 0 <= 0.4 * self._budget - self.spent < evaluations
        allowance = min(int(evaluations * (0.8 if alone else 0.35 * due)), self._room)
        count = allowance // (_DESCENT_STEPS * descents.cost(self.problem) + _DRAWN)
        if not count or self._box.strides.all():
            return
        drawn = self._evaluate(self._box.designs(rng.random((_DRAWN * count, self._box.width))))
        best = self.archive.take(np.nan_to_num(self.archive.costs).argmin(axis=0))
        elsewhere = drawn.take(np.argsort(drawn.violation, kind="stable")[: count // 2])
        starts = joined(best, elsewhere, self.holders.take(rng.permutation(self.holders.size)))
        rows = np.flatnonzero(starts.violation < INVALID)[:count]
        weights, reach = np.eye(objectives)[rows % objectives], np.where(rows < objectives, 0.01, 0.2)
        # A descent would stop at the ideal point, so that is put out of its reach.
        scale = self._scale._replace(ideal=self._scale.ideal - 100 * self._scale.span * (objectives > 1))
        ends = descents.descended(
            self.problem, starts.take(rows), weights, scale, reach, _DESCENT_STEPS, self._evaluate
        )
        self.gather()
        if alone and ends.size:
            offered = rng.integers(ends.size, size=(self.holders.size, 1))
            self.holders = self.niches.contest(self.holders, ends, offered, self._scale)

    def gather(self) -> None:
        """Take what has been scored into the archive."""
        if self._found:
            # A small archive is quick to work with, and a large one leaves more to select the front from.
            fronts = 1.5 if self.spent < 0.75 * self._budget else 3
            self.archive, self._found = archived(self.problem, self.archive, joined(*self._found), fronts), []
            self._scale = scale_of(self.archive.feasible().costs)

    def _bred(self, pool: Pool, parents: Rows, near: Callable[[Rows], Rows], mix: Mix) -> Pool:
        genes = breed(self._box.genes(pool.x), parents, near, mix, self._box.strides, self._rng)
        children = self._evaluate(self._box.designs(genes[: self._room]), screen=self._price == 1)
        return descents.repaired(self.problem, children, self._room, self._evaluate) if self._price > 1 else children

    def _evaluate(self, x: Floats, *, screen: bool = False) -> Pool:
        """Slopes need every metric, so only children are screened."""
        pool = self._scorer(x, screen=screen)
        self._found.append(pool.feasible() if self.archive.size and not self.archive.violation[0] else pool)
        return pool

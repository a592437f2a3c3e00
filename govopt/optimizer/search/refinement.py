"""One round of batched refinement: breed on the archive of non-dominated designs, with scouts alongside."""

import numpy as np

from govopt.optimizer.search import scouts as scouting
from govopt.optimizer.search.breeding import breed
from govopt.optimizer.search.polishing import polish
from govopt.optimizer.search.pool import INVALID, Pool, distinct, joined
from govopt.optimizer.search.problem import Problem, Spread, Tally
from govopt.optimizer.search.scouts import TEAM, Scouts
from govopt.optimizer.search.selection import fittest, thinned, unbeaten

NEAREST = 10
# Below this many designs, a front has too few differences to breed from.
_SPARSE = 8
_LARGEST_BROOD = 2000
_DESCENTS = 3


def archived(problem: Problem, archive: Pool, new: Pool, most: int | None = None) -> Pool:
    """The non-dominated designs so far or, while none is feasible, the nearest."""
    both = joined(archive, new)
    front = unbeaten(both)
    if not front.size:
        return fittest(distinct(both), NEAREST)
    most = most or _capacity(problem)
    return thinned(front, most) if front.size > 1.25 * most else front


def team_count(problem: Problem, budget: int) -> int:
    """As many teams as can each be given enough generations."""
    objectives = len(problem.signs)
    return int(np.clip(budget // (TEAM * 400), 1, 16 if objectives == 1 else objectives + 2))


def refine(
    problem: Problem,
    archive: Pool,
    scouts: Scouts,
    span: range,
    least: int,
    rng: np.random.Generator,
    spread: Spread,
) -> tuple[Pool, Scouts, Tally]:
    """Spend the evaluations `span` of the budget. The last step may run past the span, but never past the budget.

    The archive is not thinned below `least` designs.
    """
    budget = problem.study.search.refinement or 0
    width, tally = problem.high - problem.low, Tally()
    places = scouts.violation.size
    # One objective has no front to breed on, and neither have several if a round has found hardly any of it.
    if len(problem.signs) == 1 or (span.start > 1 and archive.feasible().size < _SPARSE):
        archive, tally = _polished(problem, archive, scouts, len(span) // 4, rng, spread)
    while (spent := span.start + tally.evaluations) < span.stop:
        front = archive.feasible()
        # A small archive moves forward quickly and a large one fills the front in, so it grows as the budget is spent.
        most = int(np.clip(_capacity(problem) * 2.5 * spent / budget, max(least, 200), _capacity(problem)))
        brood = int(np.clip(front.size, min(200, _brood_limit(budget)), _brood_limit(budget)))
        if front.size < _SPARSE:
            brood = places // 4 if len(problem.signs) == 1 or not front.size else brood
        # With a small budget, a whole step of scouts is worth it only now and then.
        scouted = (front.size < _SPARSE or rng.random() < brood / (2 * places)) and budget - spent >= places
        brood = min(brood, budget - spent - places * scouted)
        genes = [scouting.propose(scouts, front.costs, rng)] if scouted else []
        parents = front if front.size else archive
        costs = parents.costs if front.size else parents.violation[:, None]
        genes.append(breed((parents.x - problem.low) / width, costs, problem.step / width, brood, rng))
        proposed = np.concatenate(genes)
        children, cost = problem.evaluate(problem.snap(problem.low + proposed * width), spread, screen=True)
        if scouted:
            scouts = scouting.judge(scouts, proposed[:places], children.take(slice(places)), front.costs, rng)
        archive, tally = archived(problem, archive, children, most), tally.plus(cost)
    return archive, scouts, tally


def _polished(
    problem: Problem, archive: Pool, scouts: Scouts, allowance: int, rng: np.random.Generator, spread: Spread
) -> tuple[Pool, Tally]:
    """The archive after descents from its best design, and from a few scouts that may stand in other valleys."""
    genes = rng.permutation(scouts.genes[scouts.violation < INVALID])[:_DESCENTS]
    tally = Tally()
    for start in (archive.x[0], *problem.snap(problem.low + genes * (problem.high - problem.low))):
        tried, cost = polish(
            problem, start, int(rng.integers(len(problem.signs))), allowance - tally.evaluations, spread
        )
        archive, tally = archived(problem, archive, tried), tally.plus(cost)
    return archive, tally


def _capacity(problem: Problem) -> int:
    return max(2 * problem.study.search.front_size, 1000)


def _brood_limit(budget: int) -> int:
    return int(np.clip(budget // 100, 16, _LARGEST_BROOD))

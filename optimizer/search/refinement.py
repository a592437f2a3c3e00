"""One round of batched refinement: breed on the archive of non-dominated designs, with scouts alongside."""

import numpy as np

from govopt import pareto
from govopt.search import scouts as scouting
from govopt.search.breeding import breed
from govopt.search.polishing import Aim, polish
from govopt.search.pool import INVALID, Pool, distinct, joined
from govopt.search.problem import Problem, Spread, Tally
from govopt.search.scouts import TEAM, Scouts
from govopt.search.selection import fittest, thinned, unbeaten

NEAREST = 10
# Below this many designs, a front has too few differences to breed from.
_SPARSE = 8
_LARGEST_BROOD = 2000
_DESCENTS = 3
_DRAWN = 64


def archived(problem: Problem, archive: Pool, new: Pool, most: int | None = None) -> Pool:
    """The non-dominated designs so far or, while none is feasible, the nearest."""
    both = joined(archive, new)
    front = unbeaten(both)
    if not front.size:
        # Of designs that all but coincide, only the nearest is worth keeping and showing.
        ranked = fittest(both, both.size)
        return distinct(ranked, problem.box.genes(ranked.x).round(2)).take(slice(NEAREST))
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
    places, tally = scouts.violation.size, Tally()
    aims = _aims(problem, archive, scouts, span.start / budget, rng)
    # A front looks for better extremes once it stands, and while there is still time to breed on them.
    roaming = len(problem.signs) == 1 or (not aims and 0.2 < span.start / budget < 0.5)
    if roaming and not problem.slow and len(span) > 4 * _DRAWN:
        far, tally = _far_aims(problem, rng)
        aims = [*aims[:2], *far]
    for aim in aims:
        tried, cost = polish(problem, aim, len(span) // 4 - tally.evaluations, spread)
        archive, tally = archived(problem, archive, tried), tally.plus(cost)
    while (spent := span.start + tally.evaluations) < span.stop:
        front = archive.feasible()
        # A small archive moves forward quickly and a large one fills the front in, so it grows as the budget is spent.
        most = int(np.clip(_capacity(problem) * 2.5 * spent / budget, max(least, 200), _capacity(problem)))
        brood = _brood(problem, front.size)
        if front.size < _SPARSE:
            brood = places // 4 if len(problem.signs) == 1 or not front.size else brood
        # With a small budget, a whole step of scouts is worth it only now and then.
        scouted = (front.size < _SPARSE or rng.random() < brood / (2 * places)) and budget - spent >= places
        brood = min(brood, budget - spent - places * scouted)
        genes = [scouting.propose(scouts, front.costs, rng)] if scouted else []
        parents = front if front.size else archive
        costs = parents.costs if front.size else parents.violation[:, None]
        genes.append(breed(problem.box.genes(parents.x), costs, problem.box.strides, brood, rng))
        proposed = np.concatenate(genes)
        children, cost = problem.evaluate(problem.box.designs(proposed), spread, screen=True)
        if scouted:
            scouts = scouting.judge(scouts, proposed[:places], children.take(slice(places)), front.costs, rng)
        archive, tally = archived(problem, archive, children, most), tally.plus(cost)
    return archive, scouts, tally


def _aims(problem: Problem, archive: Pool, scouts: Scouts, spent: float, rng: np.random.Generator) -> list[Aim]:
    """The descents that open a round, when the share `spent` of the budget is gone."""
    objectives, front = len(problem.signs), archive.feasible()
    genes = rng.permutation(scouts.genes[scouts.violation < INVALID])
    elsewhere = [Aim(start, int(rng.integers(objectives))) for start in problem.box.designs(genes[:_DESCENTS])]
    # One objective has no front to breed on, and neither have several if a round has found hardly any of it.
    if objectives == 1 or (front.size < _SPARSE and spent > 0.01):
        return [Aim(archive.x[0], int(rng.integers(objectives))), *elsewhere]
    if problem.narrow and front.size:
        # Points all along the front are pushed forward, from where they stand and from other valleys.
        rows = rng.choice(pareto.on_grid(pareto.scaled(front.costs), 50), 2 * _DESCENTS)
        starts = [*front.x[rows[:_DESCENTS]], *(aim.start for aim in elsewhere)]
        ends = [Aim(front.x[row], objective) for objective, row in enumerate(front.costs.argmin(axis=0))]
        pushes = [Aim(x, int(rng.integers(objectives)), front.costs[row]) for x, row in zip(starts, rows, strict=False)]
        return [*pushes, *elsewhere, *ends]
    return []


def _far_aims(problem: Problem, rng: np.random.Generator) -> tuple[list[Aim], Tally]:
    """Descents from the most feasible of some random designs. They may end in better valleys than the known ones."""
    drawn, tally = problem.evaluate(problem.box.designs(rng.random((_DRAWN, problem.box.width))))
    objectives = len(problem.signs)
    starts = drawn.x[np.argsort(drawn.violation, kind="stable")[: objectives if objectives > 1 else _DESCENTS]]
    return [Aim(start, place % objectives, points=35) for place, start in enumerate(starts)], tally


def _capacity(problem: Problem) -> int:
    return max(2 * problem.study.search.front_size, 1000)


def _brood(problem: Problem, front: int) -> int:
    """As many children as the front has designs, while that leaves the budget enough steps."""
    budget = problem.study.search.refinement or 0
    if problem.slow and problem.batched:
        # Workers wait for each other at the end of every step, so there are no more than the variables need.
        return int(np.clip(budget // (9 * problem.box.width), 16, _LARGEST_BROOD))
    most = np.clip(budget // 100, 16, _LARGEST_BROOD)
    return int(np.clip(front, min(200, most), most))

"""A search as a series of rounds. Each is a pure function of the problem and the state before it.

A leg explores up to a number of trials, refines, and selects a front. Asking for more trials adds a leg.
"""

from dataclasses import replace
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from govopt.objectives.framework.errors import InputError
from govopt.search import scouts as scouting
from govopt.search.islands import explore
from govopt.search.pool import Pool, distinct, joined
from govopt.search.problem import Problem, Spread, Tally
from govopt.search.refinement import archived, refine, team_count
from govopt.search.scouts import TEAM
from govopt.search.selection import covering, fittest
from govopt.search.state import State

Phase = Literal["exploration", "refinement", "selection"]

POPULATION = 25
MIGRANTS = 3
_REFINEMENT_ROUNDS = 16


class Round(NamedTuple):
    """What a round leaves: the new state and, from exploration, each island's trials."""

    phase: Phase
    state: State
    trials: tuple[Pool, ...] = ()


def first_state(problem: Problem) -> State:
    """Nothing searched yet. The one evaluation of the baseline is charged to refinement's budget."""
    empty = problem.empty()
    return State((empty,) * problem.study.search.islands, empty, empty, refined=1, evaluations=1)


def advance(problem: Problem, state: State, trials: int, spread: Spread) -> Round:
    """The next round of the leg that ends at `trials`. The leg is over once the phase is "selection"."""
    if state.trials < trials:
        done = _exploration(problem, state, trials, spread)
    elif state.refined < (problem.study.search.refinement or 0):
        done = _refinement(problem, state, spread)
    else:
        done = _selection(problem, state, spread)
    return done._replace(state=replace(done.state, rounds=state.rounds + 1))


def progress(problem: Problem, state: State, trials: int) -> float:
    """Roughly what share of the leg's time is spent. With a quick model, Optuna's bookkeeping is a trial's cost."""
    trial = 1 if problem.slow else 130
    return min((trial * state.trials + state.refined) / (trial * trials + (problem.study.search.refinement or 0)), 0.99)


def _exploration(problem: Problem, state: State, trials: int, spread: Spread) -> Round:
    study, count = problem.study, len(state.islands)
    # Slow models get short rounds, so that an interruption loses little and a broken model shows at once.
    generations = 1 if problem.slow else 5
    total = min(trials - state.trials, count * POPULATION * generations)
    shares = [len(share) for share in np.array_split(np.arange(total), count)]
    wanted = problem.box.snap(problem.box.rows(study.start if state.rounds == 0 else []))
    calls = [
        (problem, state.islands[i], wanted[i::count], share, POPULATION, _seed(problem, state, i + 1))
        for i, share in enumerate(shares)
        if share
    ]
    found, tallies = zip(*spread(explore, calls), strict=True)
    new, tally = joined(*found), reduce(Tally.plus, tallies)
    if tally.error and not tally.scored and state.rounds == 0:
        raise InputError(f"the model failed on every design that it was given. The first error: {tally.error}")
    grown = [joined(island, *found[i : i + 1]) for i, island in enumerate(state.islands)]
    islands = tuple(fittest(joined(own, fittest(grown[i - 1], MIGRANTS)), POPULATION) for i, own in enumerate(grown))
    after = replace(
        state,
        islands=islands,
        archive=archived(problem, state.archive, new),
        trials=state.trials + total,
        evaluations=state.evaluations + tally.evaluations,
    )
    return Round("exploration", after, found)


def _refinement(problem: Problem, state: State, spread: Spread) -> Round:
    budget, rng = problem.study.search.refinement or 0, np.random.default_rng(_seed(problem, state, 0))
    scouts = state.scouts
    if scouts is None:
        teams = team_count(problem, budget)
        everyone = joined(*state.islands)
        explored = distinct(everyone, everyone.x).take(slice(teams * TEAM // 2))
        scouts = scouting.recruit(teams, problem.box.genes(explored.x), explored, rng)
    span = range(state.refined, min(state.refined + budget // _REFINEMENT_ROUNDS + 1, budget))
    archive, scouts, tally = refine(problem, state.archive, scouts, span, 2 * state.front.size, rng, spread)
    refined, evaluations = state.refined + tally.evaluations, state.evaluations + tally.evaluations
    return Round("refinement", replace(state, archive=archive, scouts=scouts, refined=refined, evaluations=evaluations))


def _selection(problem: Problem, state: State, spread: Spread) -> Round:
    size, candidates, tally = problem.study.search.front_size, state.archive, Tally()
    if any(module.sampled for module in problem.modules):
        # The search favours designs that were lucky with its samples, so only fresh ones can say what is feasible.
        chosen = covering(candidates, problem.empty(), size)
        candidates, tally = problem.evaluate((chosen if chosen.size else candidates).x, spread, searching=False)
    front = covering(candidates, state.front.feasible(), size)
    if front.size:
        front = front.take(np.lexsort(front.costs.T[::-1]))
    else:
        front = archived(problem, problem.empty(), candidates)
    after = replace(state, front=front, scouts=None, refined=0, evaluations=state.evaluations + tally.evaluations)
    return Round("selection", after)


def _seed(problem: Problem, state: State, stream: int) -> int:
    return int(np.random.SeedSequence([problem.study.search.seed, stream, state.rounds]).generate_state(1)[0])

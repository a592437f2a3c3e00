"""A search as a series of rounds. Each is a pure function of the problem and the state before it.

In a leg, Optuna's islands and refinement take turns until the budget is spent, and then a front is selected.
Raising the budget adds a leg.
"""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from govopt import pareto
from govopt.objectives.framework.errors import InputError
from govopt.objectives.framework.scoring import cause
from govopt.search import repeats
from govopt.search.islands import POPULATION, Island, explore, explore_alone
from govopt.search.known import known_pool
from govopt.search.legs import Leg, Phase, leg_of
from govopt.search.pool import INVALID, Pool, distinct, joined
from govopt.search.problem import Problem
from govopt.search.refinement import refine
from govopt.search.scorer import FINAL, SEARCH, Ledger, Scorer
from govopt.search.selection import archived, covering, fittest
from govopt.search.state import State
from govopt.search.workers import Workers

MIGRANTS = 3
# The first round is this small, so that refinement starts at once, and a dear model is checked early.
_FIRST_TRIALS = 12
# A model that has failed on so many designs, and has scored none, is taken to be broken.
_PATIENCE = 100
_MOST_CAUSES = 50


class Round(NamedTuple):
    """What a round leaves: the new state, from exploration each island's trials, and from selection the front."""

    phase: Phase
    state: State
    trials: tuple[Pool, ...] = ()
    front: Pool | None = None


def first_state(problem: Problem) -> State:
    """Nothing searched yet but what the user knew. The one evaluation of the baseline is charged to refinement."""
    empty, known = problem.empty(), known_pool(problem)
    islands = (known, *[empty] * (problem.study.search.islands - 1))
    return State(islands, archived(problem, empty, known), empty, empty, refined=1, evaluations=1)


def advance(scorer: Scorer, state: State, target: int) -> Round:
    """The next round of the leg that ends at `target`. The leg is over once a round has a front."""
    leg = leg_of(scorer.problem, state, target)
    phase = leg.phase(state)
    done = {"exploration": _exploration, "refinement": _refinement, "selection": _selection}[phase](
        scorer, state, leg, target
    )
    after = _counted(done.state, scorer)
    if after.failures and not after.scored and (after.evaluations > _PATIENCE or phase == "selection"):
        first = next(iter(after.failures))
        raise InputError(f"the model failed on every design that it was given. The first error: {first}")
    return done._replace(state=replace(after, rounds=state.rounds + 1))


def cut_short(scorer: Scorer, state: State, target: int) -> Round:
    """The best front of a leg that has run out of time, with the calls of its open round. The search is unchanged."""
    problem = scorer.problem
    calls = [call.design for call in scorer.ledger.calls.values() if call.purpose == SEARCH]
    archive = archived(problem, state.archive, joined(problem.empty(), *calls))
    front = _front(scorer, replace(state, archive=archive), leg_of(problem, state, target))
    return Round("selection", _counted(state, scorer), front=front)


def front_of(problem: Problem, workers: Workers | None = None) -> State:
    """A whole search in memory."""
    state, ledger = first_state(problem), Ledger()
    while True:
        done = advance(Scorer(problem, workers, ledger, state.rounds), state, problem.study.search.target)
        if done.front is not None:
            return done.state
        state = done.state


def _exploration(scorer: Scorer, state: State, leg: Leg, target: int) -> Round:
    problem, learning = scorer.problem, leg.sampler == "gp"
    wanted = problem.box.snap(problem.box.rows(problem.study.start if state.rounds == 0 else []))
    if learning:
        history = _everything(*state.islands, state.archive)
        # A design that was screened out has no results to learn from.
        starts = [
            history.take(
                (history.violation >= INVALID) | ~np.isnan(history.values[:, : len(problem.study.named)]).any(axis=1)
            )
        ]
        size = problem.study.search.batch
    else:
        # Slow models get short rounds, so that a broken one shows at once.
        starts = [_handed_back(state, own, place) for place, own in enumerate(state.islands)]
        size = len(starts) * POPULATION * (1 if problem.slow else 5)
        size = _FIRST_TRIALS if (leg.refinement > 1000 or problem.dear) and not state.trials else size
    total = int(min(leg.trials - state.trials, leg.room, max(size, len(wanted))))
    # The islands of a small round would each pay Optuna's start for a few random trials.
    busy = min(len(starts), -(-total // POPULATION))
    islands = [
        Island(leg.sampler, starts[i], wanted[i::busy], len(share), _seed(problem, state, i + 1))
        for i, share in enumerate(np.array_split(np.arange(total), busy))
    ]
    if problem.slow:
        found = explore(problem, islands, scorer)
    else:
        found, tallies = map(list, zip(*scorer.spread(explore_alone, [(problem, i) for i in islands]), strict=True))
        scorer.tally = sum(tallies, scorer.tally)
    grown = [joined(start, *found[i : i + 1]) for i, start in enumerate(starts)]
    if learning:
        kept = (*grown, *[problem.empty()] * (len(state.islands) - 1))
    else:
        kept = tuple(fittest(joined(own, fittest(grown[i - 1], MIGRANTS)), POPULATION) for i, own in enumerate(grown))
    new = joined(*found)
    after = replace(state, islands=kept, archive=archived(problem, state.archive, new), trials=state.trials + total)
    count = repeats.first_count(problem, target)
    if count and not state.checks and (after.trials >= min(_FIRST_TRIALS, leg.trials) or leg.room < 3 * total):
        before = scorer.tally.evaluations
        sound = repeats.repeats(scorer, new, int(min(count, leg.room - before)))
        after = replace(after, checks=1 if sound else -1, refined=state.refined + scorer.tally.evaluations - before)
    return Round("exploration", after, tuple(found))


def _everything(*pools: Pool) -> Pool:
    everything = joined(*pools)
    return distinct(everything, everything.x)


def _handed_back(state: State, own: Pool, place: int) -> Pool:
    """An island's designs, of which up to half give way to its share of what refinement has found."""
    front = state.archive.feasible()
    if state.holders.size and front.size:
        spread = pareto.on_grid(pareto.scaled(front.costs), len(state.islands) * (POPULATION // 2))
        own = _everything(front.take(spread[place :: len(state.islands)]), fittest(own, POPULATION))
        return _everything(own, state.holders.take(slice(place, None, len(state.islands)))).take(slice(POPULATION))
    return fittest(own, POPULATION) if own.size > POPULATION else own


def _refinement(scorer: Scorer, state: State, leg: Leg, _target: int) -> Round:
    # Rounds grow from short ones, so that a front shows early, up to a share of the budget.
    longest = (
        leg.refinement // 14 if scorer.problem.slow else max(leg.refinement // 200, min(leg.refinement // 6, 40_000))
    )
    until = min(state.refined + min(longest, max(2 * state.refined // 3, 11_000)) + 1, leg.refinement)
    budget = int(min(leg.refinement, state.refined + leg.room))
    rng = np.random.default_rng(_seed(scorer.problem, state, 0))
    return Round("refinement", refine(scorer, state, min(until, budget), budget, rng))


def _selection(scorer: Scorer, state: State, leg: Leg, target: int) -> Round:
    front = _front(scorer, state, leg)
    if state.checks > 0 and not repeats.repeats(scorer, front, repeats.last_count(scorer.problem, target)):
        state = replace(state, checks=-1)
    return Round("selection", replace(state, front=front, holders=scorer.problem.empty(), refined=0), front=front)


def _front(scorer: Scorer, state: State, leg: Leg) -> Pool:
    """The front in the order of its objectives or, where nothing is feasible, the nearest designs."""
    problem, candidates = scorer.problem, state.archive
    if problem.sampled:
        # The search favours designs that were lucky with its samples, so only fresh ones can say what is feasible.
        chosen = covering(candidates, problem.empty(), leg.final)
        candidates = scorer((chosen if chosen.size else candidates).x[: leg.final], purpose=FINAL)
    front = covering(candidates, state.front.feasible(), problem.study.search.front_size)
    return front.take(np.lexsort(front.costs.T[::-1])) if front.size else archived(problem, problem.empty(), candidates)


def _counted(state: State, scorer: Scorer) -> State:
    """Failures of one cause are counted under its first reason."""
    failures, firsts = Counter(state.failures), {cause(reason): reason for reason in state.failures}
    for reason, count in scorer.tally.failures.items():
        known = cause(reason) in firsts or len(firsts) < _MOST_CAUSES
        failures[firsts.setdefault(cause(reason), reason) if known else "other causes"] += count
    tally = scorer.tally
    return replace(
        state, evaluations=state.evaluations + tally.evaluations, scored=state.scored + tally.scored, failures=failures
    )


def _seed(problem: Problem, state: State, stream: int) -> int:
    return int(np.random.SeedSequence([problem.study.search.seed, stream, state.rounds]).generate_state(1)[0])

"""Small teams that search the whole box by differential evolution, each for one weighting of the objectives.

Breeding on the front is local. Scouts find what it cannot: the first feasible design, far ends, separate feasible
regions, and the optimum of a single objective, whose front is one point. A team starts out lenient about the limits
and tightens (Takahama and Sakai's ε-constraint method), which lets it slide along narrow ones. Once it has settled it
starts afresh.
"""

from typing import NamedTuple

import numpy as np

from govopt import pareto
from govopt.objectives.geometry.dyad import Floats
from govopt.search.pool import SCREENED, Pool

TEAM = 24
_TIGHTENING = 0.93
_LONGEST_LIFE = 600


class Scouts(NamedTuple):
    """A row a team. `genes` are variables scaled from 0 to 1; an infinite violation marks a place not yet filled."""

    genes: Floats
    costs: Floats
    violation: Floats
    weights: Floats
    leniency: Floats
    age: Floats


def recruit(teams: int, genes: Floats, pool: Pool, rng: np.random.Generator) -> Scouts:
    """Teams drawn from explored designs: one for each objective alone, and the rest for random weightings."""
    objectives = pool.costs.shape[1]
    weights = rng.dirichlet(np.ones(objectives), teams)
    if teams >= objectives:
        weights[:objectives] = np.eye(objectives)
    rows = np.resize(rng.permutation(pool.size), (teams, TEAM))
    violation = pool.violation[rows]
    # A design stands in one place only; the others are filled at random.
    violation.flat[pool.size :] = np.inf
    return Scouts(genes[rows], pool.costs[rows], violation, weights, np.full(teams, np.inf), np.zeros(teams))


def propose(scouts: Scouts, front: Floats, rng: np.random.Generator) -> Floats:
    """A challenger for each scout, a row each."""
    genes = scouts.genes
    teams, _, width = genes.shape
    team = np.arange(teams)[:, None]
    ranked = np.lexsort(_merit(scouts, scouts.costs, scouts.violation, front)[::-1], axis=1)
    leader = genes[team, ranked[team, rng.integers(TEAM // 4, size=(teams, TEAM))]]
    first = rng.integers(TEAM, size=(teams, TEAM))
    second = (first + rng.integers(1, TEAM, size=(teams, TEAM))) % TEAM
    reach = rng.uniform(0.45, 1.0, (teams, TEAM, 1))
    moved = genes + reach * (leader - genes + genes[team, first] - genes[team, second])
    # Moving every variable follows slanted limits; moving one or two crosses separable ridges.
    taken = rng.random(genes.shape) < rng.choice((0.1, 0.9, 1.0, 1.0), (teams, TEAM, 1))
    taken[team, np.arange(TEAM), rng.integers(width, size=(teams, TEAM))] = True
    moved = np.where(taken, moved, genes)
    bound = np.clip(moved, 0, 1)
    # Landing on a bound every time would collapse the team onto it.
    moved = np.where((bound != moved) & (rng.random(genes.shape) < 0.8), (bound + genes) / 2, bound)
    return np.where(np.isinf(scouts.violation)[..., None], rng.random(genes.shape), moved).reshape(-1, width)


def judge(scouts: Scouts, genes: Floats, challengers: Pool, front: Floats, rng: np.random.Generator) -> Scouts:
    """Each challenger takes its scout's place unless it is worse."""
    costs: Floats = challengers.costs.reshape(scouts.costs.shape)
    violation: Floats = challengers.violation.reshape(-1, TEAM)
    old_excess, old_cost = _merit(scouts, scouts.costs, scouts.violation, front)
    new_excess, new_cost = _merit(scouts, costs, violation, front)
    wins = (new_excess < old_excess) | ((new_excess == old_excess) & (new_cost <= old_cost))
    genes = np.where(wins[..., None], genes.reshape(scouts.genes.shape), scouts.genes)
    costs, violation = np.where(wins[..., None], costs, scouts.costs), np.where(wins, violation, scouts.violation)

    typical = np.sort(violation, axis=1)[:, TEAM // 4]
    leniency = np.minimum(scouts.leniency * _TIGHTENING, np.where(typical < SCREENED, typical, np.inf))
    leniency[leniency < 1e-9] = 0
    cost, excess = np.where(wins, new_cost, old_cost), np.where(wins, new_excess, old_excess)
    # One objective deserves every digit; with more, breeding on the front takes over.
    tolerance = 1e-9 if costs.shape[2] == 1 else 1e-4
    with np.errstate(invalid="ignore"):
        level = (excess == 0).all(axis=1) & (np.ptp(cost, axis=1) <= tolerance * abs(cost).max(axis=1))
    settled = (np.ptp(genes, axis=1).max(axis=1) < tolerance) | (level & (leniency == 0)) | (scouts.age > _LONGEST_LIFE)
    violation[settled] = np.inf
    weights = np.where(settled[:, None], rng.dirichlet(np.full(costs.shape[2], 0.5), len(genes)), scouts.weights)
    return Scouts(genes, costs, violation, weights, np.where(settled, np.inf, leniency), ~settled * (scouts.age + 1))


def _merit(scouts: Scouts, costs: Floats, violation: Floats, front: Floats) -> tuple[Floats, Floats]:
    """The violation beyond the team's leniency, then the weighted worst objective on the front's scale."""
    allowed = np.where(np.isinf(scouts.leniency), 0, scouts.leniency)[:, None]
    excess = np.where(violation <= allowed, 0, violation)
    if costs.shape[2] > 1:
        unit = pareto.scaled(costs, front) + 0.05 if len(front) else costs
        weighted = np.where(scouts.weights[:, None] > 0, unit * scouts.weights[:, None], -np.inf)
        costs = weighted.max(axis=2, keepdims=True) + 1e-4 * unit.sum(axis=2, keepdims=True)
    return excess, np.where(excess > 0, np.inf, costs[..., 0])

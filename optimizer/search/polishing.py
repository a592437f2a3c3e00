"""Descents by SciPy's SLSQP, which follows narrow limits to their best corner in a few steps, where breeding creeps."""

import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from govopt.objectives.geometry.dyad import Floats
from govopt.search.pool import INVALID, Pool, joined
from govopt.search.problem import Problem, Spread, Tally

_ITERATIONS = 30
_DIFFERENCE = 1e-7
# SLSQP ends on a limit to within rounding, so it is aimed this far inside.
_INSIDE = 1e-10


class Aim(NamedTuple):
    """From the design `start`, lower one objective while the others stay under `ceilings`, if there are any.

    It stops after so many `points`, since at a kink the line search would go on without gain.
    """

    start: Floats
    objective: int
    ceilings: Floats | None = None
    points: int = 2 * _ITERATIONS


class _Done(Exception):
    """The allowance is spent, or there is no slope to follow."""


def polish(problem: Problem, aim: Aim, allowance: int, spread: Spread) -> tuple[Pool, Tally]:
    """Every design tried on the way down, in at most `allowance` evaluations. Stepped variables stay as they are."""
    from scipy.optimize import minimize

    descent = _Descent(problem, aim, allowance, spread)
    limits = {"type": "ineq", "fun": lambda u: -descent.at(u)[0][1:] - _INSIDE, "jac": lambda u: -descent.at(u)[1][1:]}
    if descent.free.any():
        with suppress(_Done), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            minimize(
                lambda u: descent.at(u)[0][0],
                problem.box.genes(aim.start)[descent.free],
                jac=lambda u: descent.at(u)[1][0].copy(),
                method="SLSQP",
                bounds=[(0, 1)] * descent.free.sum(),
                constraints=[limits],
                options={"maxiter": _ITERATIONS, "ftol": 1e-12},
            )
    return joined(problem.empty(), *descent.tried), descent.tally


class _Descent:
    """The objective, then every excess over a limit or a ceiling, with their slopes, from one batch for each point."""

    def __init__(self, problem: Problem, aim: Aim, allowance: int, spread: Spread) -> None:
        self._problem, self._aim, self._spread = problem, aim, spread
        self.free = problem.box.strides == 0
        self._allowance = min(allowance, aim.points * (int(self.free.sum()) + 1))
        self.tried: list[Pool] = []
        self.tally = Tally()
        self._known: dict[bytes, tuple[Floats, Floats]] = {}
        self._scales = np.ones(len(problem.signs))

    def at(self, genes: Floats) -> tuple[Floats, Floats]:
        if (key := genes.tobytes()) not in self._known:
            self._known[key] = self._measured(genes)
        return self._known[key]

    def _measured(self, genes: Floats) -> tuple[Floats, Floats]:
        problem, (start, objective, ceilings, _) = self._problem, self._aim
        if self.tally.evaluations + len(genes) + 1 > self._allowance or not np.isfinite(genes).all():
            raise _Done
        steps = np.where(genes > 0.5, -_DIFFERENCE, _DIFFERENCE)
        points = np.tile(problem.box.genes(start), (len(genes) + 1, 1))
        points[:, self.free] = np.vstack([genes, genes + np.diag(steps)])
        pool, tally = problem.evaluate(problem.box.designs(points), self._spread)
        self.tried.append(pool)
        self.tally = self.tally.plus(tally)
        unbuildable = (pool.violation >= INVALID).any()
        if not self._known:
            if unbuildable:
                raise _Done
            # Each objective is scaled to a slope of 1 at the start.
            steepness = np.linalg.norm(pool.costs[1:] - pool.costs[0], axis=0) / _DIFFERENCE
            self._scales = np.where(steepness > 0, steepness, 1)
        costs = (pool.costs - (self.tried[0].costs[0] if ceilings is None else ceilings)) / self._scales
        others = costs[:, :0] if ceilings is None else np.delete(costs, objective, axis=1)
        values = np.column_stack([costs[:, objective], others, problem.excess(pool.values)])
        if unbuildable:
            # A wall that the line search backs away from.
            return np.full(values.shape[1], 1e3), np.zeros((values.shape[1], len(genes)))
        return values[0], ((values[1:] - values[0]) / steps[:, None]).T

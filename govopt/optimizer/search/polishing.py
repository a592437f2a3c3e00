"""Polish one objective with SciPy's SLSQP, which follows narrow limits to their best corner in a few steps."""

import warnings
from contextlib import suppress

import numpy as np

from govopt.objectives.geometry.dyad import Floats
from govopt.optimizer.search.pool import INVALID, Pool, joined
from govopt.optimizer.search.problem import Problem, Spread, Tally

_ITERATIONS = 30
_DIFFERENCE = 1e-7
# SLSQP ends on a limit to within rounding, so it is aimed this far inside.
_INSIDE = 1e-10


class _Done(Exception):
    """The allowance is spent, or there is no slope to follow."""


def polish(problem: Problem, start: Floats, objective: int, allowance: int, spread: Spread) -> tuple[Pool, Tally]:
    """Every design tried on the way down from `start`, in at most `allowance` evaluations. Stepped variables stay."""
    from scipy.optimize import minimize

    descent = _Descent(problem, start, objective, allowance, spread)
    if descent.free.any():
        limits = {
            "type": "ineq",
            "fun": lambda u: -descent.at(u)[0][1:] - _INSIDE,
            "jac": lambda u: -descent.at(u)[1][1:],
        }
        with suppress(_Done), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            minimize(
                lambda u: descent.at(u)[0][0],
                ((start - problem.low) / (problem.high - problem.low))[descent.free],
                jac=lambda u: descent.at(u)[1][0].copy(),
                method="SLSQP",
                bounds=[(0, 1)] * descent.free.sum(),
                constraints=[limits] if problem.side_names else [],
                options={"maxiter": _ITERATIONS, "ftol": 1e-12},
            )
    return joined(problem.empty(), *descent.tried), descent.tally


class _Descent:
    """The cost and the limits' excesses with their slopes, from one batch for each point."""

    def __init__(self, problem: Problem, start: Floats, objective: int, allowance: int, spread: Spread) -> None:
        self._problem, self._start, self._objective, self._spread = problem, start, objective, spread
        self.free = problem.step == 0
        self._allowance = min(allowance, 2 * _ITERATIONS * (int(self.free.sum()) + 1))
        self.tried: list[Pool] = []
        self.tally = Tally()
        self._known: dict[bytes, tuple[Floats, Floats]] = {}
        self._cost_scale = 0.0

    def at(self, genes: Floats) -> tuple[Floats, Floats]:
        if (key := genes.tobytes()) not in self._known:
            self._known[key] = self._measured(genes)
        return self._known[key]

    def _measured(self, genes: Floats) -> tuple[Floats, Floats]:
        problem = self._problem
        if self.tally.evaluations + len(genes) + 1 > self._allowance or not np.isfinite(genes).all():
            raise _Done
        steps = np.where(genes > 0.5, -_DIFFERENCE, _DIFFERENCE)
        x = np.tile(self._start, (len(genes) + 1, 1))
        moved = np.vstack([genes, genes + np.diag(steps)])
        x[:, self.free] = problem.low[self.free] + moved * (problem.high - problem.low)[self.free]
        pool, tally = problem.evaluate(problem.snap(x), self._spread)
        self.tried.append(pool)
        self.tally = self.tally.plus(tally)
        values = np.column_stack([pool.costs[:, self._objective], problem.excess(pool.values)])
        if (pool.violation >= INVALID).any():
            if not self._known:
                raise _Done
            # A wall that the line search backs away from.
            return np.full(values.shape[1], 1e3), np.zeros((values.shape[1], len(genes)))
        slopes = ((values[1:] - values[0]) / steps[:, None]).T
        self._cost_scale = self._cost_scale or float(np.linalg.norm(slopes[0])) or 1.0
        values[0, 0] = (values[0, 0] - self.tried[0].costs[0, self._objective]) / self._cost_scale
        slopes[0] /= self._cost_scale
        return values[0], slopes

"""Children of the designs on a front. Variables are scaled from 0 to 1 here."""

import numpy as np

from govopt import pareto
from govopt.objectives.geometry.dyad import Floats
from govopt.pareto import Rows

EXTREMES_SHARE = 0.1
# Noise runs from 0.03% to 30% of a variable's range, evenly in the logarithm.
NOISE_EXPONENTS = (-3.5, -0.5)


def breed(genes: Floats, costs: Floats, steps: Floats, count: int, rng: np.random.Generator) -> Floats:
    """`count` children. `steps` is each variable's scaled step, or 0.

    Differences between neighbours on the front point along it, however thin the feasible region is, so they fill it
    in and push it on. Noise in a few variables finds what the front does not yet vary.
    """
    unit = pareto.scaled(costs)
    order = pareto.curve_order(unit, rng.random(unit.shape[1]))
    genes, unit = genes[order], unit[order]
    parents = _parents(unit, count, rng)
    children = genes[parents]
    one, other = genes[_near(parents, len(genes), rng)], genes[_near(parents, len(genes), rng)]
    kind = rng.random((count, 1))
    along = rng.uniform(-0.6, 1.2, (count, 1)) * (children - one)
    across = rng.uniform(0.2, 1.0, (count, 1)) * (one - other)
    children += np.where(kind < 0.35, along, np.where(kind < 0.7, across, 0))

    # The mean of several neighbours cancels their errors, which dominance is slow to do with many objectives.
    blended = np.flatnonzero(kind[:, 0] < (0.05 if unit.shape[1] <= pareto.EXACT_UP_TO else 0.3))
    means = genes[_near(np.tile(parents[blended], 6), len(genes), rng)].reshape(6, -1, len(steps)).mean(axis=0)
    children[blended] = np.where(rng.random(means.shape) < 0.8, means, genes[parents[blended]])

    # Some take a few variables from anywhere on the front, so that a good value spreads.
    mixed = np.flatnonzero(kind[:, 0] > 0.9)
    donors = genes[rng.integers(len(genes), size=len(mixed))]
    children[mixed] = np.where(rng.random(donors.shape) < rng.random((len(mixed), 1)), donors, children[mixed])

    unchanged = (children == genes[parents]).all(axis=1)
    noisy = np.flatnonzero(unchanged | (rng.random(count) < 0.25))
    children[noisy] += _noise(len(noisy), steps, rng)
    # A better valley may lie farther off than noise reaches, so some draw one variable afresh.
    fresh = np.flatnonzero((kind[:, 0] > 0.7) & (kind[:, 0] < 0.74))
    children[fresh] = genes[parents[fresh]]
    children[fresh, rng.integers(len(steps), size=len(fresh))] = rng.random(len(fresh))
    return children


def _parents(unit: Floats, count: int, rng: np.random.Generator) -> Rows:
    """Mostly designs that stand alone on the front, and a share from its extremes."""
    if 1 < unit.shape[1] <= pareto.EXACT_UP_TO:
        worth = np.sqrt(np.maximum(pareto.own_volumes(unit), 0))
        worth = np.minimum(worth, 10 * worth.mean()) + 1e-12
    else:
        worth = np.ones(len(unit))
    total = np.cumsum(worth)
    parents = np.searchsorted(total, (np.arange(count) + rng.random()) / count * total[-1])
    ends = rng.random(count) < EXTREMES_SHARE
    parents[ends] = rng.choice(pareto.extremes(unit), ends.sum())
    return np.minimum(parents, len(unit) - 1)


def _near(rows: Rows, size: int, rng: np.random.Generator) -> Rows:
    """For each row another along the curve: mostly a close one, now and then a far one."""
    hops = (max(size / 2, 2) ** (rng.random(len(rows)) ** 2)).astype(np.intp) * rng.choice((-1, 1), len(rows))
    return np.clip(np.where((rows + hops < 0) | (rows + hops >= size), rows - hops, rows + hops), 0, size - 1)


def _noise(count: int, steps: Floats, rng: np.random.Generator) -> Floats:
    """A move in one variable and now and then in more, never too small to change a stepped one."""
    width = len(steps)
    moved = rng.random((count, width)) < rng.choice((0.0, 1.5 / width), (count, 1))
    moved[np.arange(count), rng.integers(width, size=count)] = True
    rows, columns = np.nonzero(moved)
    size = (10 ** rng.uniform(*NOISE_EXPONENTS, count))[rows] * rng.standard_normal(len(rows))
    noise = np.zeros((count, width))
    noise[rows, columns] = np.copysign(np.maximum(abs(size), steps[columns]), size)
    return noise

"""Children of designs that have neighbours. Variables are genes here, from 0 to 1."""

from collections.abc import Callable

import numpy as np

from govopt.objectives.geometry.dyad import Floats
from govopt.pareto import Rows

# The moves, in the order in which a mix gives their shares:
#   SLIDE   by the difference of two neighbours, which points along the front however thin the feasible region is
#   TOWARD  toward a neighbour or away from it
#   LEAP    by the difference of any two designs
#   BORROW  some variables from any design, so that a good value spreads
#   HOP     one variable alone, to a fresh value or by a fair step, which crosses ridges
#   NUDGE   by noise in a variable or two, which finds what the designs do not yet vary
#   BLEND   to the mean of some neighbours, whose errors cancel
SLIDE, TOWARD, LEAP, BORROW, HOP, NUDGE, BLEND = range(7)
Mix = tuple[float, float, float, float, float, float, float]

# Noise runs from 0.03% to 25% of a variable's range, evenly in the logarithm.
_NOISE_EXPONENTS = (-3.5, -0.6)
_HOP = 0.06
_BLENDED = 6


def breed(
    genes: Floats, parents: Rows, near: Callable[[Rows], Rows], mix: Mix, strides: Floats, rng: np.random.Generator
) -> Floats:
    """A child for each of the rows `parents`. `near` draws a neighbour for each row that it is given."""
    count, width = len(parents), len(strides)
    kind = np.searchsorted(np.cumsum(mix), rng.random(count) * sum(mix))
    anyone = (kind == LEAP) | (kind == BORROW)
    mates = np.where(anyone, rng.integers(len(genes), size=(2, count)), near(np.tile(parents, 2)).reshape(2, count))
    own, one, other, luck = genes[parents], genes[mates[0]], genes[mates[1]], rng.random((count, 1))
    move = np.where(kind[:, None] == TOWARD, (2.2 * luck - 0.6) * (own - one), (0.2 + 1.1 * luck) * (one - other))
    move[kind >= BORROW] = 0

    rows = np.flatnonzero(kind == BORROW)
    move[rows] = (one[rows] - own[rows]) * (rng.random((len(rows), width)) < luck[rows])
    rows = np.flatnonzero(kind == HOP)
    at = rows, rng.integers(width, size=len(rows))
    move[at] = np.where(luck[rows, 0] < 0.4, rng.random(len(rows)) - own[at], rng.laplace(0, _HOP, len(rows)))
    if len(rows := np.flatnonzero(kind == BLEND)):
        move[rows] = genes[near(np.tile(parents[rows], _BLENDED))].reshape(_BLENDED, -1, width).mean(axis=0) - own[rows]
    rows = np.flatnonzero((abs(move) <= strides / 2).all(axis=1) | (rng.random(count) < 0.1))
    move[rows] += _noise(len(rows), strides, rng)
    return own + move


def _noise(count: int, strides: Floats, rng: np.random.Generator) -> Floats:
    """A move in one variable and now and then in more, never too small to change a stepped one."""
    width = len(strides)
    moved = rng.random((count, width)) < (rng.random((count, 1)) < 0.5) * 1.5 / width
    moved[np.arange(count), rng.integers(width, size=count)] = True
    size = 10 ** rng.uniform(*_NOISE_EXPONENTS, (count, 1)) * rng.standard_normal((count, width))
    return np.where(moved, np.copysign(np.maximum(abs(size), strides), size), 0.0)

"""Put a front's design on a manufacturing grid. It sits on its limits, so plain rounding would break them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from govopt import pareto
from govopt.objectives.framework.declaration import Limit
from govopt.objectives.framework.errors import InputError, NothingFeasible
from govopt.objectives.geometry.dyad import Floats
from govopt.results import picks
from govopt.results.limits import meeting
from govopt.results.run import Row
from govopt.results.scores import evaluate, rows_of
from govopt.study.files import Plan

# How many grid points are tried with quick metrics, and how many of the nearest that pass go on to slow ones.
_QUICK_POINTS, _SLOW_POINTS = 120_000, 150
_FARTHEST_STEPS = 12


def on_grid(
    plan: Plan,
    baseline: Row,
    front: pd.DataFrame,
    picked: pd.DataFrame,
    others: pd.DataFrame,
    wanted: Mapping[str, Limit],
    step: float,
) -> Row:
    """The grid point near `picked` that meets the study's limits and `wanted`, and gives up least at any objective.

    If `picked` beats the baseline throughout, so does the result where it can. If nothing near `picked` will do, the
    points around `others` are tried.
    """
    if not 1e-6 <= step < np.inf:
        raise InputError(f"the step must be a length of at least 0.000001 mm, not {step:g}.")
    study = plan.study
    for centres in (picked, others)[: 1 + (len(others) > 1)]:
        found = _passing(plan, front, _points(plan, centres, step), wanted)
        if len(found):
            scale = picks.costs_of(study, front)
            scale = scale if len(scale) > 1 else np.vstack([scale, scale + abs(scale)])
            loss = pareto.scaled(picks.costs_of(study, found), scale) - pareto.scaled(
                picks.costs_of(study, picked), scale
            )
            better = picks.beats(study, found, baseline) & picks.beats(study, picked, baseline)
            return rows_of(found.iloc[np.lexsort((loss.max(axis=1) + 0.01 * loss.sum(axis=1), ~better))[:1]])[0]
    raise NothingFeasible(
        f"no design on a {step:g} mm grid near {'this design' if len(others) == 1 else 'the front'} meets every limit. "
        "Try a finer step, or search on the grid itself by giving the study's variables a step."
    )


def _points(plan: Plan, centres: pd.DataFrame, step: float) -> pd.DataFrame:
    """Designs whose lengths are on the grid and within bounds, around each centre, the nearest first."""
    variables = plan.study.variables
    lengths = [name for name in variables if plan.mechanism.declaration.unit(name) == "mm"]
    if not lengths:
        raise InputError("this study searches no length in mm, so there is nothing to put on a grid.")
    offsets = _offsets(len(lengths), max(_QUICK_POINTS // len(centres), 1))
    exact = np.repeat(centres[lengths].to_numpy(dtype=float), len(offsets), axis=0) / step
    cells = np.floor(exact + 1e-9) + np.tile(offsets, (len(centres), 1))
    points = centres[list(variables)].iloc[np.repeat(np.arange(len(centres)), len(offsets))].reset_index(drop=True)
    points[lengths] = np.round(cells * step, 10)
    points = points.iloc[np.argsort(np.linalg.norm(cells - exact, axis=1), kind="stable")].drop_duplicates()
    return points[meeting({name: Limit(span.min, span.max) for name, span in variables.items()}, points)]


def _offsets(axes: int, most: int) -> Floats:
    """Whole steps from a cell's lower corner: a full block where `most` points hold one, else a sample."""
    reach = min(int(most ** (1 / axes) / 2 + 1e-9), _FARTHEST_STEPS)
    if reach:
        return (np.indices([2 * reach] * axes).reshape(axes, -1).T - (reach - 1)).astype(float)
    return np.random.default_rng(0).integers(2, size=(most, axes)).astype(float)


def _passing(plan: Plan, front: pd.DataFrame, points: pd.DataFrame, wanted: Mapping[str, Limit]) -> pd.DataFrame:
    """The points that are valid and meet every limit, with all that the front shows of a design."""
    study, mechanism = plan.study, plan.mechanism
    names = [name for name in front.columns if name != "id"]
    quick = [name for name in names if name not in mechanism.module_of or not mechanism.module_of[name].slow]
    for stage, most in ((quick, _QUICK_POINTS), (names, _SLOW_POINTS))[: 1 + (quick != names)]:
        if points.empty:
            break
        given = study.fixed | {name: points[name].to_numpy()[:most] for name in study.variables}
        points = evaluate(mechanism, given, stage, study.limits)
        for limits in (study.limits or {}, wanted):
            points = points[points["valid"] & meeting({n: lim for n, lim in limits.items() if n in stage}, points)]
    return points

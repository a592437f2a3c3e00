"""The limits and bounds that hold a front back, where on it they do, and how far to try relaxing each."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from govopt import pareto
from govopt.objectives.framework.declaration import Declaration, Limit
from govopt.results.explanation import Hold
from govopt.results.limits import NEAR_BOUND, NEAR_LIMIT, WORTH_SAYING, in_the_way, margins
from govopt.results.picks import costs_of
from govopt.results.run import Run
from govopt.results.scores import rows_of
from govopt.study.schema import Study

SIDES = {">=": "min", "<=": "max"}
# Each part of a front is this share of its designs.
_PART = 0.2
# A bound is tried this share of its range further out, and a limit this share of its own size.
_WIDER, _LOOSER = 0.2, 0.1


def pressing(study: Study, designs: pd.DataFrame) -> dict[tuple[str, str, str, float], NDArray[np.bool_]]:
    found = {}
    for name, limit in (study.limits or {}).items():
        for relation, bound in limit.sides():
            near = NEAR_LIMIT * (abs(bound) or designs[name].abs().max())
            found["limit", name, relation, bound] = (abs(designs[name] - bound) <= near).to_numpy()
    for name, span in study.variables.items():
        for relation, bound in Limit(span.min, span.max).sides():
            near = NEAR_BOUND * (span.max - span.min)
            found["bound", name, relation, bound] = (abs(designs[name] - bound) <= near).to_numpy()
    return found


def holds(run: Run, front: pd.DataFrame) -> list[Hold]:
    """Most pressed first. One that only a best design sits on counts too, since it decides that best value."""
    if front.empty:
        return []
    unit = pareto.scaled(costs_of(run.study, front))
    parts, ends, found = _parts(list(run.study.objectives), unit), pareto.extremes(unit), []
    for side, on in pressing(run.study, front).items():
        if on.mean() >= WORTH_SAYING or on[ends].any():
            shares = {part: float(on[rows].mean()) for part, rows in parts.items()}
            found.append(_hold(side, on, front, shares, looser(run, side, front)))
    return _ranked(found)


def obstacles(run: Run, nearest: pd.DataFrame) -> list[Hold]:
    """Where nothing is feasible: the limits that the nearest designs break, then the bounds that they sit on."""
    broken = []
    for kind, name, relation, bound, _ in in_the_way(run.study, nearest):
        values = nearest[name].to_numpy(dtype=float)
        off = values < bound if relation == ">=" else values > bound
        closest = values[off][np.argmin(abs(values[off] - bound))]
        broken.append(_hold((kind, name, relation, bound), off, nearest, {}, admitting(relation, closest)))
    sides = [(side, on) for side, on in pressing(run.study, nearest).items() if side[0] == "bound" and on.mean() >= 0.5]
    return broken + _ranked([_hold(side, on, nearest, {}, looser(run, side, nearest)) for side, on in sides])


def way_out(run: Run, nearest: pd.DataFrame) -> dict[str, float]:
    """The limits that the nearest design breaks, moved so that it passes. Empty if it cannot even be built."""
    found = margins(run.study.limits, rows_of(nearest.head(1))[0])
    if not nearest["valid"].iloc[0] or any(each.value is None for each in found):
        return {}
    return {f"{m.name}.{SIDES[m.relation]}": admitting(m.relation, m.value or 0) for m in found if not m.met}


def admitting(relation: str, value: float) -> float:
    """The nearest bound of three digits that `value` meets."""
    grain = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 2)
    return float(f"{(math.floor if relation == '>=' else math.ceil)(value / grain) * grain:.3g}")


def looser(run: Run, side: tuple[str, str, str, float], designs: pd.DataFrame) -> float | None:
    """A round value some way beyond a limit or bound, or None where its quantity cannot go there."""
    kind, name, relation, bound = side
    if kind == "bound":
        span = run.study.variables[name]
        reach, step = _round(_WIDER * (span.max - span.min)), span.step
        reach = step * max(round(reach / step), 1) if step else reach
    else:
        limit = run.study.constraints[name]
        reach = _LOOSER * (abs(bound) or float(designs[name].abs().max()) or 1)
        if limit.min is not None and limit.max is not None and limit.max > limit.min:
            reach = min(reach, (limit.max - limit.min) / 2)
        reach, step = _round(reach), None
    reaches = [reach] if relation == "<=" else [-reach, -(step or _round(abs(bound) / 2 or reach))]
    return next((to for each in reaches if _possible(run.declaration, name, to := round(bound + each, 12))), None)


def _possible(declaration: Declaration, name: str, value: float) -> bool:
    sign = declaration.parameters[name].sign if name in declaration.parameters else "any"
    return sign == "any" or value > 0 or (value == 0 and sign == "non-negative")


def _round(size: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(size))
    return min((each * power for each in (1, 2, 5, 10)), key=lambda each: abs(math.log(each / size)))


def _parts(objectives: list[str], unit: np.ndarray) -> dict[str, pareto.Rows]:
    if len(objectives) == 1 or len(unit) < 1 / _PART:
        return {}
    ranks = {f"best {name}": column for name, column in zip(objectives, unit.T, strict=True)}
    count = round(_PART * len(unit))
    return {part: np.argsort(by, kind="stable")[:count] for part, by in (ranks | {"middle": unit.max(axis=1)}).items()}


def _hold(
    side: tuple[str, str, str, float], on: np.ndarray, designs: pd.DataFrame, parts: dict[str, float], to: float | None
) -> Hold:
    return Hold(f"{side[1]}.{SIDES[side[2]]}", *side, float(on.mean()), parts, designs["id"][on].tolist(), to)


def _ranked(found: list[Hold]) -> list[Hold]:
    """A variable may be limited at its own bound too. Both are relaxed together, so they count once."""
    ranked = sorted(found, key=lambda each: -each.share)
    return [each for place, each in enumerate(ranked) if all(each.key != other.key for other in ranked[:place])]

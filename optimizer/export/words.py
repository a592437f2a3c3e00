"""Numbers and findings in words, alike on the terminal and in reports."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from govopt.objectives.framework.declaration import Declaration, Parameter
from govopt.results.limits import Pressure, in_the_way, margins, pressed
from govopt.results.picks import beats
from govopt.results.run import Run


def number(value: object, digits: int = 6) -> str:
    """A cell as people read it: significant digits, no exponent for ordinary sizes, and a dash for no value."""
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value + 0.0:.{digits}g}" if isinstance(value, float) else str(value)


def condition(declaration: Declaration, name: str, relation: str, bound: float) -> str:
    return f"{name} {relation} {bound:.12g} {declaration.unit(name)}".rstrip()


def _pressures(declaration: Declaration, found: Iterable[Pressure], kind: str) -> str:
    return ", ".join(
        f"{condition(declaration, each.name, each.relation, each.bound)} ({each.share:.0%})"
        for each in found
        if each.kind == kind
    )


def assumptions(parameters: Iterable[Parameter]) -> str:
    return ", ".join(
        f"{p.name} (derived)" if p.default is None else f"{p.name} = {number(p.default)} {p.unit}".rstrip()
        for p in parameters
    )


def findings(run: Run, front: pd.DataFrame) -> list[str]:
    """What a front says of its baseline, what holds it back, and what it rests on."""
    study, declaration = run.study, run.declaration
    lines = [_against_baseline(run, front)]
    holding = pressed(study, front)
    for kind in ("limit", "bound"):
        found = _pressures(declaration, holding, kind)
        lines.append(
            f"The front presses against these {kind}s (share of designs): {found}."
            if found
            else f"No {kind} holds the front back."
        )
    return [*lines, *assumed_by(run)]


def assumed_by(run: Run) -> list[str]:
    """A line on the assumed defaults that the run's numbers rest on, if there are any."""
    assumed = run.declaration.assumed(run.study.named, [*run.study.fixed, *run.study.variables])
    return [f"Assumed: {assumptions(assumed)}."] if assumed else []


def obstacles(run: Run, nearest: pd.DataFrame) -> str:
    """Why nothing is feasible."""
    blocking = []
    for each in in_the_way(run.study, nearest):
        best = nearest[each.name].max() if each.relation == ">=" else nearest[each.name].min()
        blocking.append(f"{condition(run.declaration, each.name, each.relation, each.bound)} (nearest {number(best)})")
    if blocking:
        return f"No feasible design was found. In the way: {', '.join(blocking)}. Relax a limit or a bound."
    return f"No feasible design was found, as none could be built: {nearest['reason'].iloc[0]}. Change the bounds."


def _against_baseline(run: Run, front: pd.DataFrame) -> str:
    name = f'the baseline "{run.study.baseline_name}"'
    if not run.baseline.get("valid"):
        return f"There is no comparing with {name}: {run.baseline.get('reason')}."
    broken = [each for each in margins(run.study.limits, run.baseline) if not each.met]
    breaks = ", ".join(condition(run.declaration, each.name, each.relation, each.bound) for each in broken)
    count = int(beats(run.study, front, run.baseline).sum())
    return f"{count:,} of {len(front):,} beat {name} at every objective{breaks and f'. The baseline breaks {breaks}'}."

"""Studies with a limit or a bound relaxed, and short searches for what that buys."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from govopt import pareto
from govopt.export.explained import gain_text
from govopt.objectives.framework.declaration import Value
from govopt.objectives.framework.errors import InputError, at, suggestion
from govopt.objectives.geometry.dyad import Floats
from govopt.results import holds
from govopt.results.explanation import Gain, Hold, Step
from govopt.results.picks import costs_of
from govopt.results.run import Run
from govopt.results.settling import worth
from govopt.results.trends import settings_of
from govopt.search import rounds
from govopt.search.pool import Pool
from govopt.search.problem import Problem
from govopt.search.workers import Workers
from govopt.study.adapting import with_search
from govopt.study.box import Box
from govopt.study.files import Plan
from govopt.study.models import Model
from govopt.study.schema import Range, Study
from govopt.work.optimizing import stored_plan
from govopt.work.stored import ended

_ENDS = ("min", "max")
_STARTS = 60
# A smaller gain than this share is within the scatter between two searches, and is not promised.
_SLIGHT = 0.005


def changed_plan(
    run: Run,
    models: Iterable[Model] = (),
    relax: Mapping[str, object] | None = None,
    seed: int | None = None,
) -> Plan:
    """A run's study with another seed, or with the limits and bounds moved that `relax` names, as "rod.max"."""
    plan = with_search(stored_plan(run, models), seed=seed)
    for key, to in (relax or {}).items():
        with at(key):
            plan = plan.changed(**_changes(plan.study, key, to))
    return plan


def gain(path: Path, run: Run, key: str, models: Iterable[Model] = (), to: float | None = None) -> Gain:
    """What relaxing one hold buys: to the value `to`, or else to one that is worth trying."""
    designs = ended(path, run)
    feasible = "feasible" not in designs
    known = {each.key: each for each in (holds.holds if feasible else holds.obstacles)(run, designs)}
    if to is None and key not in known:
        raise InputError(f'"{key}" does not hold {run.title} back. {suggestion(key, known)}')
    return Prospector(changed_plan(run, models), run, designs).gain(key, known.get(key), to)


class Prospector:
    """Short searches that start from a run's designs.

    One is made with nothing relaxed. Whatever that finds, the run merely missed, and no relaxing gets the credit.
    """

    def __init__(self, plan: Plan, run: Run, designs: pd.DataFrame, workers: Workers | None = None) -> None:
        self._plan, self._run, self._workers, self._spent = plan, run, workers, 0
        self._stored = costs_of(run.study, designs.head(0) if "feasible" in designs else designs)
        if len(self._stored):
            unit = pareto.scaled(self._stored)
            designs = designs.iloc[list(dict.fromkeys([*pareto.extremes(unit), *pareto.on_grid(unit, _STARTS)]))]
        self._starts = settings_of(run.study, designs)

    def gain(self, key: str, hold: Hold | None, to: float | None = None) -> Gain:
        study, starts, spent = self._plan.study, self._starts, self._spent
        if to is None and hold and hold.kind == "limit" and hold.relation != "=" and not len(self._stored):
            to, starts = self._reach(hold)
        to = hold.relaxed if to is None and hold else to
        if to is None:
            raise InputError(f"{key} cannot be relaxed any further.")
        changes = _changes(study, key, to)
        after, steps, growth = self._front(self._plan.changed(**changes), starts).costs, [], None
        if len(after):
            steps = self._steps(after)
        if len(after) and len(self._stored) > 1 and len(self._control):
            grown = worth(after, self._stored) - worth(self._control, self._stored)
            growth = grown / worth(self._stored, self._stored)
            growth = growth if growth >= _SLIGHT else None
        found = Gain(key, to, bool(len(after) or len(self._stored)), steps, growth, self._spent - spent, changes)
        return replace(found, text=gain_text(self._run, found))

    @cached_property
    def _control(self) -> Floats:
        return self._front(self._plan, self._starts).costs

    def _steps(self, after: Floats) -> list[Step]:
        known, steps = np.concatenate([self._stored, self._control]), []
        for (name, sense), old, new in zip(self._run.study.objectives.items(), known.T, after.T, strict=True):
            sign = 1 if sense == "minimize" else -1
            if not len(old):
                steps.append(Step(name, None, sign * float(new.min())))
                continue
            sizes = [abs(old.min()), np.ptp(old) if len(self._stored) > 1 else 0]
            if old.min() - new.min() > _SLIGHT * min(filter(None, sizes), default=0):
                steps.append(Step(name, sign * float(old.min()), sign * float(new.min())))
        return steps

    def _reach(self, hold: Hold) -> tuple[float | None, list[dict[str, Value]]]:
        """How far a broken limit must give way if all the others are kept, and the designs to start from then."""
        limits = self._plan.study.model_dump(include={"constraints"}, exclude_none=True)["constraints"]
        del limits[hold.name][holds.SIDES[hold.relation]]
        sign = 1 if hold.relation == "<=" else -1
        plan = self._plan.changed(
            constraints={name: limit for name, limit in limits.items() if limit},
            objectives={hold.name: "minimize" if sign > 0 else "maximize"},
        )
        best = self._front(plan, self._starts).take(slice(1))
        if not best.size:
            return None, self._starts
        reached = sign * float(best.costs[0, 0])
        starts = [*Box(plan.study).params(best.x), *self._starts]
        return holds.admitting(hold.relation, reached) if sign * (reached - hold.bound) > 0 else None, starts

    def _front(self, plan: Plan, starts: list[dict[str, Value]]) -> Pool:
        search, budget = plan.study.search, max(self._run.evaluations // 4, 20)
        starts = starts[: budget // 4]
        effort = {"sampler": "nsga2", "trials": len(starts), "refinement": budget, "evaluations": None}
        if budget < 1000 and Problem(plan).dear:
            effort = {"sampler": "auto", "trials": None, "refinement": None, "evaluations": budget}
        short = plan.changed(start=starts, search=search.model_dump() | effort)
        state = rounds.front_of(Problem(short), self._workers)
        self._spent += state.evaluations
        return state.front.feasible()


def _changes(study: Study, key: str, to: object) -> dict[str, Any]:
    """The study's variables and constraints, with that side of both at least as loose as `to`."""
    name, _, side = key.rpartition(".")
    known = [f"{each}.{end}" for each, span in study.variables.items() if isinstance(span, Range) for end in _ENDS]
    known += [f"{each}.{holds.SIDES[rel]}" for each, limit in (study.limits or {}).items() for rel, _ in limit.stated()]
    if key not in known:
        raise InputError(f"{study.name} has no such limit or range. {suggestion(key, dict.fromkeys(known))}")
    if not isinstance(to, int | float) or not math.isfinite(to):
        raise InputError(f'it must be relaxed to a number, not "{to}".')
    variables, limits, loosest = dict(study.variables), dict(study.constraints), min if side == "min" else max
    if side in _ENDS and isinstance(span := variables.get(name), Range):
        ends = {"min": span.min, "max": span.max} | {side: loosest(getattr(span, side), to)}
        variables[name] = span.between(*ends.values()) or span
    if name in limits and (bound := getattr(limits[name], side)) is not None:
        limits[name] = limits[name].model_copy(update={side: loosest(bound, to)})
    changed = study.model_copy(update={"variables": variables, "constraints": limits})
    if changed == study:
        raise InputError(f"{to:g} allows nothing more than the study does. To tighten it, edit the study.")
    return changed.model_dump(include={"variables", "constraints"}, exclude_none=True)

"""From the search's arrays to the frames that are stored and shown."""

from pathlib import Path

import numpy as np
import pandas as pd

from govopt.results.run import Row, Run
from govopt.results.scores import evaluate, rows_of, typed
from govopt.search import checkpoint
from govopt.search.pool import INVALID, Pool, joined
from govopt.search.problem import Problem
from govopt.search.selection import so_far
from govopt.search.state import State
from govopt.store import reading
from govopt.study.box import Box
from govopt.study.schema import Study


def trials_frame(problem: Problem, before: State, islands: tuple[Pool, ...]) -> pd.DataFrame:
    """One round's trials."""
    pool = joined(*islands)
    island = np.repeat(np.arange(len(islands)), [each.size for each in islands])
    origin = {"trial": before.trials + np.arange(pool.size), "island": island, "round": before.rounds}
    columns = origin | _columns(problem.study, problem.tracked, pool) | _verdicts(problem, pool)
    return typed(pd.DataFrame(columns), problem.plan.mechanism.declaration)


def front_frame(problem: Problem, pool: Pool) -> pd.DataFrame:
    """A front, or the nearest designs, with its parameters and with every quick metric that the search did not need."""
    mechanism, study = problem.plan.mechanism, problem.study
    declaration = mechanism.declaration
    rest = evaluate(mechanism, problem.box.given(pool.x), _untracked(problem), study.limits)
    columns = {name: rest[name].to_numpy() for name in rest.columns} | _columns(study, problem.tracked, pool)
    ordered = {name: columns[name] for name in (*declaration.parameters, *declaration.metrics) if name in columns}
    verdicts = _verdicts(problem, pool) if pool.violation.any() else {}
    return typed(pd.DataFrame({"id": 1 + np.arange(pool.size)} | ordered | verdicts), declaration)


def baseline_row(problem: Problem) -> Row:
    mechanism, study = problem.plan.mechanism, problem.study
    given = mechanism.declaration.conditions(study.fixed) | study.baseline
    return rows_of(
        evaluate(mechanism, given, [*study.variables, *problem.tracked, *_untracked(problem)], study.limits)
    )[0]


def growing_front(path: Path, run: Run) -> pd.DataFrame:
    """The front of an unfinished run as it stands. Its designs have no id yet, and only the metrics searched on."""
    saved = reading.checkpoint(path, run)
    if saved is None:
        return reading.front(path, run)
    state, tracked = checkpoint.load(saved)
    pool = so_far(state.archive, run.study.search.front_size)
    return typed(pd.DataFrame(_columns(run.study, tracked, pool)), run.declaration)


def _columns(study: Study, tracked: list[str], pool: Pool) -> dict[str, np.ndarray]:
    return Box(study).columns(pool.x) | dict(zip(tracked, pool.values.T, strict=True))


def _verdicts(problem: Problem, pool: Pool) -> dict[str, object]:
    return {"valid": pool.violation < INVALID, "feasible": pool.violation == 0, "reason": problem.faults(pool)}


def _untracked(problem: Problem) -> list[str]:
    modules = [module for module in problem.plan.mechanism.modules if not module.slow and module not in problem.modules]
    return [metric.name for module in modules for metric in module.metrics]

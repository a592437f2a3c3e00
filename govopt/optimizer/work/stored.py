"""Stored runs as the other jobs need them: finished, and beside the baseline of the user's choice."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from govopt.errors import InputError, NothingFeasible
from govopt.optimizer.results.run import Run
from govopt.optimizer.results.scores import evaluate, rows_of
from govopt.optimizer.store import reading
from govopt.optimizer.study.files import Part


def finished(path: Path, name: int | str) -> tuple[Run, pd.DataFrame]:
    """A run with its last finished front, which is never empty."""
    run = reading.find_run(path, name)
    if not run.legs:
        cure = "Wait for it." if run.state == "running" else "The same optimize command carries it on."
        raise InputError(f"{run.title} has no front yet: it is {run.state}. {run.error or cure}")
    front = reading.front(path, run)
    if front.empty:
        raise NothingFeasible(
            f"{run.title} found no feasible design. Its optimize command shows the limits in the way."
        )
    return run, front


def with_baseline(run: Run, part: Part | None) -> Run:
    """The run as if `part` were its baseline, scored under the run's conditions. Nothing stored changes."""
    if part is None:
        return run
    if part.design.mechanism != run.study.mechanism:
        raise InputError(f"{part.name} is a {part.design.mechanism}, so it cannot be the baseline of {run.title}.")
    known = part.mechanism.declaration
    for name in (*run.study.named, *run.study.fixed):
        known.require(name, [*known.metrics, *known.parameters])
    given = part.design.parameters | run.study.conditions(run.declaration)
    names = [*run.study.named, *(name for name in run.baseline if name in known.metrics)]
    row = rows_of(evaluate(part.mechanism, given, names, run.study.limits))[0]
    study = run.study.model_copy(update={"baseline_name": part.name, "baseline": part.design.parameters})
    return replace(run, baseline=row, study=study)

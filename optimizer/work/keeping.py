"""From a run's design, an edited one or a design file to an entry of the shortlist."""

from collections.abc import Iterable, Mapping

import pandas as pd

from govopt.results.run import Run
from govopt.results.scores import evaluate, rows_of
from govopt.store.shortlist import Entry
from govopt.study.files import Part, mechanism_of
from govopt.study.models import Model, model_for
from govopt.work import seeding


def front_entry(name: str, run: Run, front: pd.DataFrame, design: int | None = None, note: str = "") -> Entry:
    """A design of the front, or the balanced one. It needs none of the model's code."""
    taken = seeding.seed(run, front, seeding.Choice(design))
    scores = {key: value for key, value in taken.scores.items() if key in run.study.named}
    return Entry(name, taken.design, run.declaration, scores, run.id, int(taken.source["id"] or 0), note)


def edited_entry(name: str, run: Run, values: Mapping[str, object], models: Iterable[Model], note: str = "") -> Entry:
    """Any design under the run's limits, scored afresh."""
    mechanism = mechanism_of(run.study, model_for(run.study, models))
    design = seeding.design_of(run, values, {})
    row = rows_of(evaluate(mechanism, design.parameters, run.study.named, design.limits))[0]
    return Entry(name, design, mechanism.declaration, {key: row[key] for key in run.study.named}, run.id, None, note)


def file_entry(name: str, part: Part, note: str = "") -> Entry:
    design, names = part.design, part.metrics()
    row = rows_of(evaluate(part.mechanism, design.parameters, names, design.limits))[0]
    design = design.model_copy(update={"model": part.model.name if part.model else None})
    return Entry(name, design, part.mechanism.declaration, {key: row[key] for key in names}, note=note)

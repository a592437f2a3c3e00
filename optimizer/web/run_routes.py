"""The API's studies, runs and fronts."""

from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query

from govopt import pareto
from govopt.export import words
from govopt.objectives.framework.errors import InputError
from govopt.results import comparison, picks
from govopt.results.run import Run
from govopt.results.scores import rows_of
from govopt.search.problem import Problem
from govopt.store import reading
from govopt.study.files import Plan
from govopt.study.identity import differences
from govopt.study.models import is_offered
from govopt.study.schema import Study
from govopt.web.messages import Comparison, Convergence, Front, RunDetail, RunSummary, StartRequest, Trials
from govopt.web.service import Served, Service
from govopt.work import frames, optimizing
from govopt.work.stored import baseline_values

router = APIRouter()

MOST_ROWS = 5000
# The most that a request may ask of a search, with a quick model and with a slow one.
BUDGETS = {
    "trials": (200_000, 10_000),
    "refinement": (5_000_000, 200_000),
    "islands": (32, 32),
    "front_size": (MOST_ROWS, MOST_ROWS),
}


@router.get("/studies")
def studies(service: Served) -> list[Study]:
    """The shipped studies, and those that the server was started with."""
    return [plan.study for plan in service.studies.values()]


@router.get("/runs")
def runs(service: Served) -> list[RunSummary]:
    # The queue is asked first: a run that leaves it in between is then read in its final state.
    queue = service.jobs.states()
    return [_summary(run, queue.get(run.id)) for run in reading.all_runs(service.path)]


@router.post("/runs", status_code=202)
def start(service: Served, request: StartRequest) -> RunSummary:
    """Start a study. One that has a run already is resumed, extended or just returned."""
    if request.study is not None and request.run is None:
        plan = service.study(request.study)
    elif request.run is not None and request.study is None:
        plan = service.plan_of(request.run)
    else:
        raise InputError('give either "study" or "run" to start from.')
    changes = request.model_dump(exclude={"study", "run", "search"}, exclude_none=True)
    if request.search:
        changes["search"] = plan.study.search.model_dump() | request.search.model_dump(exclude_unset=True)
    if request.variables is not None and request.variables.keys() != plan.study.variables.keys():
        changes["start"] = []
    return _queued(service, plan.changed(**changes))


@router.get("/runs/{run}")
def run_detail(service: Served, run: str) -> RunDetail:
    """A run by its number, or a study's latest run by its name."""
    queue, found = service.jobs.states(), service.run(run)
    return RunDetail(
        **dict(_summary(found, queue.get(found.id))),
        study=found.study,
        target_trials=found.targets[-1],
        declaration=found.declaration,
        baseline=found.baseline,
        baseline_parameters=baseline_values(found),
        has_code=is_offered(found.study, service.models),
    )


@router.post("/runs/{run}/cancel")
def cancel(service: Served, run: str) -> RunSummary:
    found = reading.find_run(service.path, run)
    if not service.jobs.cancel(found.id) and found.state == "running":
        raise InputError(f"{found.title} was started outside this server. Stop it there, with Ctrl-C.")
    return _summary(reading.find_run(service.path, found.id), None)


@router.post("/runs/{run}/resume", status_code=202)
def resume(service: Served, run: str) -> RunSummary:
    return _queued(service, service.plan_of(run))


@router.get("/runs/{run}/front")
def front(service: Served, run: str) -> Front:
    """The front, or while the run is unfinished the front so far. Beyond 5,000 designs it is thinned evenly."""
    found = service.run(run)
    designs = reading.front(service.path, found) if found.done else frames.growing_front(service.path, found)
    if found.state == "infeasible":
        nearest = reading.nearest(service.path, found)
        return Front(
            growing=False, total=0, designs=[], findings=[words.obstacles(found, nearest)], nearest=rows_of(nearest)
        )
    best = picks.highlights(found.study, designs, found.baseline) if found.done else {}
    ids = {label: int(row["id"] or 0) for label, row in best.items()}
    shown = designs
    if len(designs) > MOST_ROWS:
        even = pareto.on_grid(pareto.scaled(picks.costs_of(found.study, designs)), MOST_ROWS - len(ids))
        shown = designs.iloc[np.union1d(even, np.flatnonzero(designs["id"].isin(ids.values())) if ids else even)]
    return Front(
        growing=not found.done,
        total=len(designs),
        designs=rows_of(shown),
        highlights=ids,
        findings=words.findings(found, designs) if found.done else [],
        assumed=words.assumed_by(found),
    )


@router.get("/runs/{run}/trials")
def trials(service: Served, run: str, limit: Annotated[int, Query(ge=1, le=MOST_ROWS)] = 2000) -> Trials:
    """Optuna's trials, feasible or not: all of them, or `limit` at even intervals."""
    found = reading.find_run(service.path, run)
    return Trials(total=found.trials, trials=rows_of(reading.trials(service.path, found, limit).head(limit)))


@router.get("/compare")
def compare(service: Served, run: Annotated[list[str], Query(max_length=8)]) -> Comparison:
    """What differs between runs' studies, and how their hypervolume grew with effort."""
    found = [reading.find_run(service.path, name) for name in run]
    order = list(found[0].study.objectives)
    histories = {
        each.id: reading.rounds(service.path, each, 60) for each in found if comparison.comparable([found[0], each])
    }
    columns = {
        each.id: [list(each.study.objectives).index(name) for name in order] for each in found if each.id in histories
    }
    snapshots = {
        number: [costs[:, columns[number]] for costs in history["costs"]] for number, history in histories.items()
    }
    scale = np.concatenate([np.empty((0, len(order))), *(each[-1] for each in snapshots.values() if each)])
    return Comparison(
        differences=differences([(each.study, each.declaration) for each in found]),
        convergence=[
            Convergence(
                run=number,
                evaluations=history["evaluations"].tolist(),
                seconds=history["seconds"].tolist(),
                hypervolume=comparison.convergence(snapshots[number], scale),
            )
            for number, history in histories.items()
        ],
    )


def _queued(service: Service, plan: Plan) -> RunSummary:
    slow = Problem(plan).slow
    for name, most in BUDGETS.items():
        if getattr(plan.study.search, name) > most[slow]:
            raise InputError(f"{name} is limited to {most[slow]:,} for this study here. The command line takes more.")
    run = service.jobs.submit(plan, lambda: optimizing.register(plan, service.path))
    queued = service.jobs.states().get(run.id)
    return _summary(reading.find_run(service.path, run.id), queued)


def _summary(run: Run, queued: str | None) -> RunSummary:
    stored = {name: getattr(run, name) for name in RunSummary.model_fields if hasattr(run, name)}
    about = {"name": run.study.name, "mechanism": run.study.mechanism, "seed": run.study.search.seed}
    # The database calls a run interrupted until its process has started.
    return RunSummary(**stored | about | {"state": queued if queued and run.state == "interrupted" else run.state})

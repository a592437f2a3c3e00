"""Run a study to its end, a round a transaction. Starting, resuming and extending are the same job."""

import operator
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from govopt.objectives.framework.errors import InputError
from govopt.results.run import Row, Run
from govopt.search import checkpoint, rounds
from govopt.search.problem import Problem, Spread
from govopt.search.selection import so_far
from govopt.search.state import State
from govopt.search.workers import workers
from govopt.store import locks, reading, writing
from govopt.store.writing import RoundRecord
from govopt.study.files import Plan
from govopt.work import frames

Watcher = Callable[[RoundRecord], None]


def register(plan: Plan, path: Path) -> Run:
    """This study's run, new or stored."""
    declaration = plan.mechanism.declaration
    try:
        number = writing.register(path, plan.study, declaration)
    except InputError:
        # A finished run can be shown from a database that cannot be written.
        stored = writing.existing(path, plan.study, declaration) if path.is_file() else None
        if stored is None or has_work(reading.find_run(path, stored), plan):
            raise
        number = stored
    return reading.find_run(path, number)


def has_work(run: Run, plan: Plan) -> bool:
    return not run.done or (plan.study.search.trials or 0) > run.targets[-1]


def search(
    plan: Plan,
    path: Path,
    run: Run,
    jobs: int | None = None,
    scheduler: str | None = None,
    watch: Watcher = lambda _: None,
) -> Run:
    """Do whatever the registered run still lacks, and return it finished."""
    if not has_work(run, plan):
        return run
    problem = Problem(plan)
    pool = workers(problem, jobs, scheduler)
    with locks.holding(path, run.id):
        writing.ask_for(path, run.id, plan.study.search.trials or 0)
        writing.set_state(path, run.id, "running")
        try:
            with pool as spread:
                _finish(problem, path, reading.find_run(path, run.id), spread, watch)
        except Exception as error:
            # The failure may be the database's own.
            with suppress(InputError):
                writing.set_state(path, run.id, "failed", str(error))
            raise
    return reading.find_run(path, run.id)


def _finish(problem: Problem, path: Path, run: Run, spread: Spread, watch: Watcher) -> None:
    began = time.perf_counter() - run.seconds
    if not run.baseline:
        spread = _with_baseline_first(spread, problem, partial(writing.set_baseline, path, run.id))
    state = _saved_state(problem, path, run)
    for target in run.targets[run.legs :]:
        last = False
        while not last:
            done = rounds.advance(problem, state, target, spread)
            last, after = done.phase == "selection", done.state
            shown = after.front.feasible() if last else so_far(after.archive, problem.study.search.front_size)
            record = RoundRecord(
                number=state.rounds,
                phase=done.phase,
                trials=after.trials,
                evaluations=after.evaluations,
                progress=1.0 if last else rounds.progress(problem, after, target),
                costs=shown.costs,
                checkpoint=checkpoint.dump(after, problem.tracked),
                new_trials=frames.trials_frame(problem, state, done.trials) if done.trials else None,
                front=frames.front_frame(problem, after.front) if last else None,
                seconds=time.perf_counter() - began,
            )
            writing.add_round(path, run.id, record)
            watch(record)
            state = after


def _with_baseline_first(spread: Spread, problem: Problem, keep: Callable[[Row], None]) -> Spread:
    """The baseline is scored along with the first work that is spread, so that no worker waits for it."""
    waiting = [(frames.baseline_row, problem)]

    def together(function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
        results = spread(operator.call, [*waiting, *((function, *arguments) for arguments in calls)])
        if waiting:
            keep(results.pop(0))
            waiting.clear()
        return results

    return together


def _saved_state(problem: Problem, path: Path, run: Run) -> State:
    saved = reading.checkpoint(path, run)
    if saved is None:
        return rounds.first_state(problem)
    state, tracked = checkpoint.load(saved)
    if tracked != problem.tracked:
        raise InputError(
            f"{run.title} was started with other metrics, by govopt {run.versions['govopt']}. Use a new --db."
        )
    return state

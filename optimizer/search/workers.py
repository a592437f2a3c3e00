"""Where the work runs: in this process, in joblib's worker processes or on a Dask cluster. The results are the same."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any

import joblib

from govopt.objectives.framework.errors import InputError
from govopt.search.problem import Problem, Spread, in_turn

# A worker needs about a second to start, in which Optuna gets through this many trials of a quick model by itself.
_WORTH_WORKERS = 3000


def workers(problem: Problem, jobs: int | None, scheduler: str | None) -> AbstractContextManager[Spread]:
    """Without `jobs`, every core is used if there is enough work to pay for starting the workers."""
    search = problem.study.search
    if scheduler:
        return _cluster(scheduler)
    if jobs is None:
        busy = problem.slow or search.sampler == "tpe" or (search.trials or 0) > _WORTH_WORKERS
        jobs = joblib.cpu_count() if busy else 1
    if jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}.")
    jobs = jobs if problem.slow else min(jobs, search.islands)
    return nullcontext(in_turn) if jobs == 1 else _processes(jobs)


@contextmanager
def _processes(jobs: int) -> Iterator[Spread]:
    pool = joblib.Parallel(
        jobs, batch_size=1, pre_dispatch="all", max_nbytes=None, initializer=partial(_follow, os.getpid())
    )
    try:
        with pool:
            # Workers inherit the mask, so Ctrl-C reaches the parent alone, which then ends them.
            with _interrupts_blocked():
                _spread(pool, os.getpid, [()])
            yield partial(_spread, pool)
    except BrokenExecutor:
        raise InputError("a worker process died, perhaps out of memory. The same command carries on.") from None


@contextmanager
def _cluster(address: str) -> Iterator[Spread]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install the extra: pip install ".[cluster]"') from None
    try:
        client = distributed.Client(address)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        with client, joblib.parallel_config("dask"), joblib.Parallel(-1, batch_size=1, pre_dispatch="all") as pool:
            yield partial(_spread, pool)
    except distributed.TimeoutError:
        raise InputError(f"no worker answers at {address}. Start some, and the same command carries on.") from None
    except (OSError, ImportError, distributed.KilledWorker, distributed.CancelledError) as error:
        raise InputError(f"the cluster at {address} failed: {error} The same command carries on.") from None


def _spread(pool: joblib.Parallel, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
    # Arguments travel inside the task. Dask would keep them on one worker otherwise, and lose them with it.
    return pool(joblib.delayed(partial(function, *arguments))() for arguments in calls)


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow(parent: int) -> None:
    """In a worker: end when the parent does, even if it is killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    # Windows neither renumbers an orphan's parent nor always starts a worker directly.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()

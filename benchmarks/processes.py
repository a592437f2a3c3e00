"""Whole processes, as a user starts them: the growth of time and memory with trials, and a second worker."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

import govopt
from benchmarks.common import Effort, report, verdict

GOVOPT = str(Path(sys.executable).with_name("govopt"))


class Cost(NamedTuple):
    """`megabytes` is the peak resident memory of the largest single process. `search` leaves out the start-up."""

    seconds: float
    megabytes: float
    search: float = 0.0
    evaluations: int = 0


def measured(*command: str) -> Cost:
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, *(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            # Looking takes time from what is measured, so a long run is looked at less often.
            with suppress(psutil.TimeoutExpired):
                process.wait(min((time.perf_counter() - start) / 20, 1))
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - start, peak / 1e6)


def optimized(*arguments: str) -> Cost:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "bench.db"
        cost, run = measured(GOVOPT, "optimize", *arguments, "--db", str(path)), govopt.runs(db=path).iloc[0]
    return cost._replace(search=run["seconds"], evaluations=run["evaluations"])


def growth(_: Effort) -> None:
    rows, before = [["trials", "search (s)", "ratio", "at most 12", "peak (MB)", "ratio", "at most 2"]], None
    for trials in (2_000, 20_000, 200_000):
        # Refinement costs the same for any number of trials, and would hide the growth.
        cost = optimized("synchrony", "--trials", str(trials), "--no-refine", "--jobs", "1")
        rows.append([f"{trials:,}"])
        for now, earlier, most in (
            (cost.search, before and before.search, 12),
            (cost.megabytes, before and before.megabytes, 2),
        ):
            rows[-1] += [
                f"{now:.1f}",
                *([f"{now / earlier:.2f}", verdict(now <= most * earlier)] if earlier else ["", ""]),
            ]
        before = cost
    report("Ten times the trials, in one process and without refinement", rows)


def workers(_: Effort) -> None:
    rows = [["study", "one worker (s)", "two (s)", "under 120 s", "ratio", "target 1.7", "ceiling"]]
    # Numba compiles once, and that is no part of either run.
    govopt.evaluate("governor", metrics=["trip_band"])
    for study in ("robust", "trip-speed"):
        # Two workers run before and after the one, which cancels a drift in the machine's speed.
        before, one, after = (optimized(study, "--jobs", jobs).seconds for jobs in "212")
        two = (before + after) / 2
        with ThreadPoolExecutor() as threads:
            apart = mean(cost.seconds for cost in threads.map(optimized, [study] * 2, ["--jobs=1"] * 2))
        ratios = [f"{one / two:.2f}", verdict(one >= 1.7 * two), f"{2 * one / apart:.2f}"]
        rows.append([study, f"{one:.1f}", f"{two:.1f}", verdict(two < 120), *ratios])
    note = "The ceiling is what this machine's second core gives to two separate runs, which share nothing."
    report("A second worker, as whole processes", rows, note)

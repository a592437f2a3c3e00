"""Today's search beside that of the first release, which is taken from the git history."""

import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import govopt
from benchmarks.common import Effort, report, side_by_side, verdict
from benchmarks.processes import GOVOPT, measured
from benchmarks.yardsticks import YARDSTICKS, study_of
from govopt import pareto
from govopt.objectives.geometry.dyad import Floats
from govopt.results.picks import costs_of
from govopt.search.problem import Problem
from govopt.search.rounds import front_of
from govopt.study.adapting import with_search
from govopt.study.files import Plan, load_study

RELEASE = "3de3ad1"


@contextmanager
def released() -> Iterator[tuple[Path, list[str]]]:
    """A folder that holds the release, and the start of a command that runs it."""
    archive = subprocess.run(["git", "archive", RELEASE, "govopt"], capture_output=True, check=True).stdout
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        start = f"import sys; sys.path.insert(0, {folder!r}); from govopt.optimizer.cli.main import main; main()"
        yield Path(folder), [sys.executable, "-c", start]


def whole_process(effort: Effort) -> None:
    with released() as (folder, old):
        # The first pair fills the caches. The others take turns, so that both meet the same machine.
        pairs = [
            [
                measured(*program, "optimize", "synchrony", f"--seed={seed}", f"--db={folder / name}")
                for name, program in (("old.db", old), ("new.db", [GOVOPT]))
            ]
            for seed in (0, *effort.seeds)
        ][1:]
    rows = [["", "release", "today", "ratio"]]
    for label, part in (("time (s)", 0), ("peak memory (MB)", 1)):
        before, now = (median(pair[which][part] for pair in pairs) for which in (0, 1))
        rows.append([label, f"{before:.3g}", f"{now:.3g}", f"{median(b[part] / a[part] for a, b in pairs):.2f}"])
    report(
        "The default run of synchrony, from start to exit",
        rows,
        f"At most 0.7 of the time: {verdict(float(rows[1][3]) <= 0.7)}.",
    )


def costly(effort: Effort) -> None:
    """Both run the release's own study files, since it cannot read today's."""
    rows = [["study", "evaluations", "release", "today", "ratio", "no worse"]]
    with released() as (folder, old):
        for name in ("robust", "trip-speed"):
            file = folder / "govopt" / "studies" / f"{name}.toml"
            fronts = side_by_side(_front, [(each, file, seed) for seed in effort.seeds for each in (old, [GOVOPT])])
            before, now = (median(_volume(costs, fronts) for costs in fronts[which::2]) for which in (0, 1))
            search = load_study(file).study.search
            figures = (f"{value:.4f}" for value in (before, now, now / before))
            rows.append([name, f"{search.target + (search.refinement or 0):,}", *figures, verdict(now >= before)])
    report(f"Hypervolume of the costly studies, median of {len(effort.seeds)} seeds", rows)


def seeds(_: Effort) -> None:
    """How far ten seeds agree."""
    plans = {name: (name, load_study(study_of(name))) for name in YARDSTICKS}
    plan = plans["synchrony"][1]
    stepped = {name: {"min": span.min, "max": span.max, "step": 0.5} for name, span in plan.study.bounds.items()}
    plans["synchrony on a 0.5 mm grid"] = ("synchrony", plan.changed(variables=stepped))
    rows = [["study", "least", "median", "greatest", "spread"]]
    for label, (name, plan) in plans.items():
        shares = side_by_side(_share, [(name, plan, seed) for seed in range(1, 11)])
        rows.append([label, *(f"{each:.2%}" for each in (*np.percentile(shares, [0, 50, 100]), np.ptp(shares)))])
    report("The final share of the best-known hypervolume, over seeds 1 to 10", rows)


def _share(yardstick: str, plan: Plan, seed: int) -> float:
    problem = Problem(with_search(plan, seed=seed))
    return YARDSTICKS[yardstick].share(front_of(problem).front.costs * problem.signs)


def _front(program: list[str], file: Path, seed: int) -> Floats:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "bench.db"
        measured(*program, "optimize", str(file), f"--seed={seed}", "--jobs=1", f"--db={path}")
        return costs_of(load_study(file).study, govopt.front(1, db=path))


def _volume(costs: Floats, fronts: list[Floats]) -> float:
    known = np.concatenate(fronts)
    return pareto.hypervolume(pareto.scaled(costs, known[pareto.non_dominated(known)]))

"""Today's search beside that of the first release, which is taken from the git history."""

import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

from benchmarks.common import Effort, report, side_by_side, verdict
from benchmarks.processes import GOVOPT, measured
from benchmarks.yardsticks import YARDSTICKS, study_of
from govopt import pareto
from govopt.objectives.framework.scoring import score
from govopt.objectives.geometry.dyad import Floats
from govopt.search.pool import Pool
from govopt.search.problem import Problem
from govopt.search.rounds import front_of
from govopt.study.adapting import with_search
from govopt.study.files import Plan, load_study

RELEASE = "3de3ad1"
# The name under which the release is imported beside today's package.
_ALIAS = "govopt_released"


@contextmanager
def released(name: str = "govopt") -> Iterator[Path]:
    """A folder that holds the release, as a package of that name."""
    archive = subprocess.run(["git", "archive", RELEASE, "govopt"], capture_output=True, check=True).stdout
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        for file in Path(folder, "govopt").rename(Path(folder, name)).rglob("*.py"):
            file.write_bytes(file.read_bytes().replace(b"from govopt", b"from " + name.encode()))
        yield Path(folder)


def whole_process(effort: Effort) -> None:
    with released() as folder:
        start = f"import sys; sys.path.insert(0, {str(folder)!r}); from govopt.optimizer.cli.main import main; main()"
        old = [sys.executable, "-c", start]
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
    """Both searches run on today's studies and models, so that nothing else differs."""
    rows = [["study", "evaluations", "release", "today", "ratio", "no worse"]]
    with released(_ALIAS) as folder:
        for name in ("robust", "trip-speed", "production"):
            plans = [with_search(load_study(name), seed=seed) for seed in effort.seeds]
            old = side_by_side(_released_front, [(folder, plan) for plan in plans])
            new = [front.costs for front in side_by_side(_front, [(plan,) for plan in plans])]
            before, now = (median(_volume(costs, old + new) for costs in fronts) for fronts in (old, new))
            search = plans[0].study.search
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
    return YARDSTICKS[yardstick].share(_front(with_search(plan, seed=seed)).costs * Problem(plan).signs)


def _front(plan: Plan) -> Pool:
    return front_of(Problem(plan)).front.feasible()


def _released_front(folder: Path, plan: Plan) -> Floats:
    with patch.object(sys, "path", [str(folder), *sys.path]):
        rounds, problems = (import_module(f"{_ALIAS}.optimizer.search.{name}") for name in ("rounds", "problem"))
    problem = problems.Problem(plan)
    done = rounds.Round("exploration", rounds.first_state(problem))
    with patch.object(problems, "score", score):
        while done.phase != "selection":
            done = rounds.advance(problem, done.state, plan.study.search.target, problems.in_turn)
    return done.state.front.feasible().costs


def _volume(costs: Floats, fronts: list[Floats]) -> float:
    known = np.concatenate(fronts)
    return pareto.hypervolume(pareto.scaled(costs, known[pareto.non_dominated(known)]))

"""The shipped studies: our share of the best-known hypervolume against time, beside Optuna's and pymoo's."""

from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.common import OURS, Effort, our_stages, report, side_by_side, verdict
from benchmarks.peers import OPTUNA, Peer
from benchmarks.yardsticks import YARDSTICKS
from govopt.search.problem import Problem
from govopt.study.files import load_study

PEERS = (OPTUNA, "pymoo NSGA-II", "pymoo SMS-EMOA")
GOAL = 0.98
MARKS = (0.5, 1, 2, 5, 15, 30, 60)


class Course(NamedTuple):
    """Shares from these times on, and when the goal was reached. `explored` is our share before refinement."""

    times: list[float]
    shares: list[float]
    arrival: float
    explored: tuple[float, float] = (0, 0)

    def at(self, seconds: float) -> float:
        return [0.0, *self.shares][np.searchsorted(self.times, seconds, side="right")]


def course(study: str, contestant: str, seed: int, cap: float) -> Course:
    problem, yardstick = Problem(load_study(study)), YARDSTICKS[study]
    if contestant == OURS:
        stages = our_stages(problem.plan, seed)
        times, shares = [s.seconds for s in stages], [yardstick.share(s.costs * problem.signs) for s in stages]
        last = sum(stage.phase == "exploration" for stage in stages) - 1
        return Course(times, shares, _first(times, shares), (times[last], shares[last]))
    # A short run first pays for what the peer imports late.
    Peer(contestant, problem, seed).run_to(evaluations=300)
    peer = Peer(contestant, problem, seed)
    times = sorted({*np.geomspace(cap / 100, cap, 95).tolist(), *(mark for mark in MARKS if mark < cap)})
    shares = [yardstick.share(peer.run_to(seconds) * problem.signs) for seconds in times]
    # A peer is taken to have arrived just after the last look that found it short.
    return Course(times, shares, _first([0.0, *times], shares))


def run(effort: Effort) -> None:
    keys = [(study, contestant) for study in YARDSTICKS for contestant in (OURS, *PEERS)]
    found = side_by_side(course, [(*key, seed, effort.cap) for seed in effort.seeds for key in keys])
    courses = {key: found[place :: len(keys)] for place, key in enumerate(keys)}
    arrival = {key: median(each.arrival for each in runs) for key, runs in courses.items()}
    marks = [*(mark for mark in MARKS if mark < effort.cap), effort.cap]
    rows = [["study", "", *(f"{mark:g} s" for mark in marks), f"{GOAL:.0%} after", "seeds there"]]
    for key, runs in courses.items():
        when = f"{arrival[key]:.2f} s" if np.isfinite(arrival[key]) else f"over {effort.cap:g} s"
        there = f"{sum(np.isfinite(each.arrival) for each in runs)} of {len(runs)}"
        rows.append([*key, *(f"{median(each.at(mark) for each in runs):.1%}" for mark in marks), when, there])
    report(f"Share of the best-known hypervolume, median of {len(effort.seeds)} seeds", rows, labels=2)

    rows = [["study", "sooner than the best peer", "target 10×", "after Optuna", "after refinement", "worst seed"]]
    for study in YARDSTICKS:
        best, ours = min(arrival[study, peer] for peer in PEERS), courses[study, OURS]
        ratio = min(best, effort.cap) / arrival[study, OURS]
        seconds, share = (median(each.explored[part] for each in ours) for part in (0, 1))
        final = [each.shares[-1] for each in ours]
        parts = [f"{share:.1%} at {seconds:.2f} s", f"{median(final):.2%} at {median(e.times[-1] for e in ours):.2f} s"]
        lead = f"{'' if np.isfinite(best) else 'over '}{ratio:.1f}×"
        rows.append([study, lead, verdict(ratio >= 10), *parts, f"{min(final):.2%}"])
    report(f"The race to {GOAL:.0%}, and what each stage of our search gives", rows)


def _first(times: list[float], shares: list[float]) -> float:
    return next((seconds for seconds, share in zip(times, shares, strict=False) if share >= GOAL), np.inf)

"""Problems that are not ours, given through the users' own interface, beside pymoo's best algorithm for each."""

from pathlib import Path
from statistics import median

import moocore
import numpy as np

from benchmarks import pymoo_models
from benchmarks.common import Effort, Stage, our_stages, report, side_by_side, verdict
from benchmarks.peers import PYMOO, Peer
from govopt import pareto
from govopt.objectives.geometry.dyad import Floats
from govopt.search.pool import Pool
from govopt.search.problem import Problem
from govopt.search.selection import thinned
from govopt.study.files import Plan, plan_of
from govopt.study.models import find_model, mechanisms_of
from govopt.study.schema import StudyFile
from govopt.study.strict import parse

MODEL = find_model(str(Path(pymoo_models.__file__)))
# Fronts that are known to run from 0 to 1. The others are scaled by the non-dominated points of all contestants.
_UNIT = ("zdt1", "zdt4", "dtlz2")
# Besides its end, our run is compared after its first round beyond this many evaluations.
_EARLY = 20_000


def plan(name: str) -> Plan:
    declaration, problem = mechanisms_of(MODEL)[name].declaration, pymoo_models.problem(name)
    study = {
        "mechanism": name,
        "variables": dict(zip(declaration.parameters, np.column_stack([problem.xl, problem.xu]).tolist(), strict=True)),
        "objectives": {metric: "minimize" for metric in declaration.metrics if metric.startswith("f")},
        "constraints": {metric: {"max": 0} for metric in declaration.metrics if metric.startswith("g")},
    }
    return plan_of(parse(StudyFile, study), name, MODEL)


def run(effort: Effort) -> None:
    names = list(mechanisms_of(MODEL))
    timed = [["problem", "best of pymoo", "time", "govopt", "peer", "ratio", "target", "peer, capped", "ratio"]]
    counted = [["problem", "best of pymoo", *["evaluations", "govopt", "peer", "ratio"] * 2]]
    for name in names:
        at_time, at_count = compare(name, effort)
        timed.append(at_time)
        counted.append(at_count)
    report(
        f"Hypervolume at equal time, median of {len(effort.seeds)} seeds",
        timed,
        "The target is a ratio of 0.995 against every design that the peer evaluated.",
        '"Capped" thins those to as many as our front may hold.',
        labels=2,
    )
    note = f"* The peer was stopped at {effort.cap:g} s, short of that many evaluations."
    report("Hypervolume at equal evaluations: early in our run, and at its end", counted, note, labels=2)


def compare(name: str, effort: Effort) -> tuple[list[str], list[str]]:
    """One problem's rows of the two tables."""
    study, seeds = plan(name), effort.seeds
    ours = side_by_side(our_stages, [(study, seed) for seed in seeds])
    finals = [stages[-1] for stages in ours]
    calls = [(peer, study, seed, last.seconds) for peer in PYMOO for seed, last in zip(seeds, finals, strict=True)]
    found = side_by_side(_for_a_time, calls)
    theirs = {peer: found[i * len(seeds) : (i + 1) * len(seeds)] for i, peer in enumerate(PYMOO)}
    everything = np.concatenate([*found, *(last.costs for last in finals)])
    box = (
        np.outer([0, 1], np.ones(everything.shape[1]))
        if name in _UNIT
        else everything[pareto.non_dominated(everything)]
    )

    def volume(fronts: list[Floats]) -> float:
        return median(_volume(pareto.scaled(costs, box)) for costs in fronts)

    volumes = {peer: volume(fronts) for peer, fronts in theirs.items()}
    best, own = max(volumes, key=volumes.__getitem__), volume([last.costs for last in finals])
    capped = max(volume([_capped(costs, study.study.search.front_size) for costs in each]) for each in theirs.values())
    label = [name, best.removeprefix("pymoo ")]
    timed = [*label, f"{median(last.seconds for last in finals):.1f} s", f"{own:.4f}", *_beside(own, volumes[best])]
    timed += [verdict(own >= 0.995 * volumes[best]), *_beside(own, capped)]

    counted = label
    for marks in ([next(stage for stage in stages if stage.evaluations >= _EARLY) for stages in ours], finals):
        rivals = side_by_side(
            _for_a_count, [(best, study, *pair, effort.cap) for pair in zip(seeds, marks, strict=True)]
        )
        own, short = volume([mark.costs for mark in marks]), "*" * any(stopped for _, stopped in rivals)
        count = f"{median(mark.evaluations for mark in marks):,.0f}{short}"
        counted = [*counted, count, f"{own:.4f}", *_beside(own, volume([costs for costs, _ in rivals]))]
    return timed, counted


def _for_a_time(peer: str, study: Plan, seed: int, seconds: float) -> Floats:
    problem = Problem(study)
    # RVEA paces itself by its budget, so a short trial finds how many evaluations the time will hold.
    pilot = Peer(peer, problem, seed)
    pilot.run_to(seconds / 20)
    return Peer(peer, problem, seed, int(pilot.evaluations * seconds / pilot.seconds)).run_to(seconds)


def _for_a_count(name: str, study: Plan, seed: int, ours: Stage, cap: float) -> tuple[Floats, bool]:
    peer = Peer(name, Problem(study), seed, ours.evaluations)
    return peer.run_to(cap, ours.evaluations), peer.evaluations < ours.evaluations


def _capped(costs: Floats, size: int) -> Floats:
    return thinned(Pool(costs, costs, costs, np.zeros(len(costs)), np.zeros(len(costs), object)), size, 0.03).costs


def _volume(unit: Floats) -> float:
    inside = unit[(unit < pareto.REFERENCE).all(axis=1)] / pareto.REFERENCE
    if len(inside) and unit.shape[1] > 4:
        return float(moocore.hv_approx(inside, ref=1.0, nsamples=2**15))
    return pareto.hypervolume(unit)


def _beside(own: float, theirs: float) -> list[str]:
    return [f"{theirs:.4f}", f"{own / theirs:.4f}" if theirs else "–"]

"""Designs a second through the tripping-speed model, beside the same mechanism in MuJoCo."""

import time

import numpy as np

import govopt
from benchmarks.common import Effort, report, verdict
from benchmarks.multibody import INPUTS, Rig
from govopt.objectives.dynamics import motion
from govopt.objectives.scoring import score, single

# As many pulley positions as the first pass of our search takes. Ours then looks closer, and MuJoCo does not.
_POSITIONS = np.linspace(0, 2 * np.pi, 16, endpoint=False)
# MuJoCo's time step on each ramp: coarse, but still within 0.5% of its own converged result.
_STEPS = {"slow_ramp": 1e-3, "fall_ramp": 2e-4}


def run(effort: Effort) -> None:
    governor, rng = govopt.mechanism("governor"), np.random.default_rng(0)
    designs = {"crank": rng.uniform(30, 40, 500), "rod": rng.uniform(35, 45, 500), "rocker": rng.uniform(30, 35, 500)}
    score(governor, {}, ["trip_band"])
    start = time.perf_counter()
    ours = score(governor, designs, ["trip_band"], searching=True).valid.sum() / (time.perf_counter() - start)

    spent, worst = 0.0, 0.0
    for row in range(len(effort.seeds)):
        design = single(governor, {name: column[row] for name, column in designs.items()})
        for ramp, step in _STEPS.items():
            rig = Rig({name: design[name].item() for name in INPUTS}, step)
            for direction in (1, -1):
                own = motion.speeds_at(design, design[ramp], direction, _POSITIONS)
                seated = (motion.ramp(design, design[ramp], direction).starts * design["rope_diameter"] / 2000).item()
                start = time.perf_counter()
                theirs = [rig.trip_speeds(direction * design[ramp].item(), at, seated) for at in _POSITIONS]
                spent += time.perf_counter() - start
                worst = max(worst, float(np.median(abs(own / theirs - 1))))
    peer = len(effort.seeds) / spent
    rows = [
        ["", "govopt", "MuJoCo", "ratio", "aim 100"],
        ["designs a second", f"{ours:.0f}", f"{peer:.2f}", f"{ours / peer:.0f}", verdict(ours >= 100 * peer)],
    ]
    note = f"At these steps, the two differ by at most {worst:.3%} in the median over pulley positions."
    report("Tripping speeds on both ramps, in both directions, on one core", rows, note)

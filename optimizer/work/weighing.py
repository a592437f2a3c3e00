"""Each variable's influence on each objective: from the model where that is cheap, or else from the stored designs."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from govopt.objectives.framework.scoring import score
from govopt.objectives.geometry.dyad import Floats
from govopt.results.explanation import Influence
from govopt.results.influence import Indices, base_points, indices, sampled
from govopt.results.run import Run
from govopt.results.surrogate import Surrogate, spread_out
from govopt.results.trends import settings_of
from govopt.store import reading
from govopt.study.box import Box
from govopt.study.files import Plan
from govopt.study.schema import Study

_ROWS, _FIT_ROWS, _LEAST_ROWS = 2**13, 2**11, 2**9
# Seconds after which a model that has not declared itself slow is called no more.
_PATIENCE = 2.0
_FITTED = 250
# A fit that predicts less of the variance than this says nothing.
TRUSTED = 0.7


def influences(path: Path, run: Run, plan: Plan | None) -> list[Influence]:
    """Without a `plan`, the model's code is not at hand. A slow module is never called."""
    found = _from_model(plan) if plan else {}
    if missing := [name for name in run.study.objectives if name not in found]:
        found |= _from_fit(path, run, missing)
    return [found[name] for name in run.study.objectives]


def _from_model(plan: Plan) -> dict[str, Influence]:
    study, mechanism, box = plan.study, plan.mechanism, Box(plan.study)
    names = [name for name in study.objectives if not (name in mechanism.module_of and mechanism.module_of[name].slow)]

    def scored(genes: Floats) -> Floats:
        scores = score(mechanism, box.given(box.designs(genes)), names, study.limits)
        return np.where(scores.valid[:, None], np.column_stack(list(scores.values.values())), np.nan)

    points, blocks, done, began = base_points(box.width, _ROWS), [], 0, time.monotonic()
    while names and done < _ROWS and time.monotonic() - began < _PATIENCE:
        blocks.append(sampled(scored, points[done : 2 * done or 1]))
        done = 2 * done or 1
    if done < _LEAST_ROWS:
        return {}
    values = np.concatenate(blocks, axis=1)
    return {name: _influence(study, name, indices(values[..., i]), values[..., i].size) for i, name in enumerate(names)}


def _from_fit(path: Path, run: Run, names: list[str]) -> dict[str, Influence]:
    from scipy.spatial import KDTree

    box = Box(run.study)
    stored = [reading.trials(path, run, 5000), reading.front(path, run), reading.nearest(path, run)]
    designs = pd.concat([each.assign(valid=each.get("valid", True)) for each in stored if len(each)])
    genes, valid = box.genes(box.rows(settings_of(run.study, designs))), designs["valid"].to_numpy(dtype=bool)
    tree, points = KDTree(genes), base_points(box.width, _FIT_ROWS)
    # The designs to be scored, which count as buildable where the nearest stored one is.
    probes = sampled(lambda wanted: box.genes(box.designs(wanted)), points)
    buildable = valid[tree.query(probes)[1]]
    found = {}
    for name in names:
        values = designs[name].to_numpy(dtype=float)
        rows = np.flatnonzero(valid & np.isfinite(values))
        rows = rows[spread_out(genes[rows], _FITTED)]
        quality, shares = 0.0, None
        if len(rows) > 3 * box.width + 3 and np.ptp(values[rows]) > 0 and buildable[0].any():
            fit = Surrogate(genes[rows], values[rows])
            if (quality := fit.quality(probes[0, buildable[0]])) >= TRUSTED:
                shares = indices(np.where(buildable, [fit(each) for each in probes], np.nan))
        found[name] = _influence(run.study, name, shares, len(rows), quality)
    return found


def _influence(study: Study, name: str, shares: Indices | None, count: int, quality: float | None = None) -> Influence:
    found = Influence(name, {}, {}, "model" if quality is None else "fit", count, quality)
    if shares is None:
        return found
    total, alone = (dict(zip(study.variables, each.tolist(), strict=True)) for each in (shares.total, shares.alone))
    return replace(found, total=total, alone=alone, ranked=shares.ranked)

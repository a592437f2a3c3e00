"""One round of one Optuna island: a pure function of the problem, the designs that it starts from and a seed."""

import numpy as np
import optuna

from govopt.objectives.geometry.dyad import Floats
from govopt.search.pool import INVALID, Pool, joined
from govopt.search.problem import Problem, Tally
from govopt.study.space import quiet_optuna, search_space

# Optuna adds constraints up, and a design that cannot be built must rank behind any that can.
_UNBUILDABLE = 1e6


def explore(
    problem: Problem, start: Pool, wanted: Floats, count: int, generation: int, seed: int
) -> tuple[Pool, Tally]:
    """`count` new trials, asked and scored a `generation` at a time. The first are the designs `wanted`."""
    found, tally = [], Tally()
    with quiet_optuna():
        space = search_space(problem.study, problem.plan.mechanism.declaration)
        sampler = _sampler(problem.study.search.sampler, generation, seed)
        study = optuna.create_study(directions=["minimize"] * len(problem.signs), sampler=sampler)
        # Only trials that were asked for count as a generation, so the start is asked for and told what is known.
        for design in np.concatenate([start.x, wanted]).tolist():
            study.enqueue_trial(dict(zip(space, design, strict=True)))
        tell(problem, study, [study.ask(space) for _ in range(start.size)], start)
        for done in range(0, count, generation):
            trials = [study.ask(space) for _ in range(min(generation, count - done))]
            x = np.array([[params[name] for name in space] for params in (t.params for t in trials)], dtype=float)
            pool, cost = problem.evaluate(problem.box.snap(x))
            tell(problem, study, trials, pool)
            found.append(pool)
            tally = tally.plus(cost)
    return joined(*found), tally


def tell(problem: Problem, study: optuna.Study, trials: list[optuna.Trial], pool: Pool) -> None:
    unbuildable = np.where(pool.violation >= INVALID, _UNBUILDABLE * pool.violation, 0)
    constraints = np.column_stack([unbuildable, np.nan_to_num(problem.excess(pool.values))]).tolist()
    costs = np.nan_to_num(pool.costs, nan=_UNBUILDABLE).tolist()
    for trial, excesses, values in zip(trials, constraints, costs, strict=True):
        for name, excess in zip(["valid", *problem.side_names], excesses, strict=True):
            trial.set_constraint(name, excess)
        study.tell(trial, values)


def _sampler(name: str, generation: int, seed: int) -> optuna.samplers.BaseSampler:
    if name == "tpe":
        return optuna.samplers.TPESampler(seed=seed, n_startup_trials=generation)
    if name == "qmc":
        return optuna.samplers.QMCSampler(seed=seed, scramble=True, warn_independent_sampling=False)
    genetic = optuna.samplers.NSGAIISampler if name == "nsga2" else optuna.samplers.NSGAIIISampler
    return genetic(population_size=generation, seed=seed)

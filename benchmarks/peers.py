"""Other optimisers on govopt's own batched models, credited with every design that they evaluate.

Only the CPU time of their own steps is charged: not imports, not the benchmark's bookkeeping, not a busy machine.
"""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import optuna
from pymoo.algorithms.moo.ctaea import CTAEA
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.problem import Problem as PymooProblem
from pymoo.util.ref_dirs import get_reference_directions

from govopt import pareto
from govopt.objectives.geometry.dyad import Floats
from govopt.search.islands import tell
from govopt.search.pool import Pool
from govopt.search.problem import Problem
from govopt.study.files import load_study
from govopt.study.space import search_space

OPTUNA = "Optuna NSGA-II"


def _directions(objectives: int) -> Floats:
    return get_reference_directions("das-dennis", objectives, n_partitions={2: 99, 3: 12}.get(objectives, 6))


PYMOO: dict[str, Callable[[int], Any]] = {
    "pymoo NSGA-II": lambda _: NSGA2(),
    "pymoo SMS-EMOA": lambda _: SMSEMOA(),
    "pymoo NSGA-III": lambda objectives: NSGA3(_directions(objectives)),
    "pymoo RVEA": lambda objectives: RVEA(_directions(objectives)),
    "pymoo C-TAEA": lambda objectives: CTAEA(_directions(objectives)),
}


class Peer:
    """One peer's run on one problem, advanced on demand. `evaluations` is the budget that it is told to plan for."""

    def __init__(self, name: str, problem: Problem, seed: int, evaluations: int = 10**9) -> None:
        self._generations = _optuna(problem, seed) if name == OPTUNA else _pymoo(name, problem, seed, evaluations)
        self._found = [np.empty((0, len(problem.signs)))]
        self.seconds, self.evaluations = 0.0, 0

    def run_to(self, seconds: float = np.inf, evaluations: float = np.inf) -> Floats:
        """Go on until either is spent, and return the costs of all non-dominated feasible designs so far."""
        while self.seconds < seconds and self.evaluations < evaluations:
            start = time.process_time()
            generation = next(self._generations)
            self.seconds += time.process_time() - start
            self.evaluations += len(generation.violation)
            self._found.append(generation.costs[generation.violation == 0])
        costs = np.concatenate(self._found)
        self._found = [costs[pareto.non_dominated(costs)]]
        return self._found[0]


class _Generation(NamedTuple):
    costs: Floats
    violation: Floats


class _Wrapped(PymooProblem):
    def __init__(self, problem: Problem) -> None:
        # Half a step more at each end gives the end values of a stepped variable their fair share.
        low, high = problem.box.low - problem.box.step / 2, problem.box.high + problem.box.step / 2
        limited = bool(problem.side_names or problem.plan.mechanism.check)
        super().__init__(n_var=len(low), n_obj=len(problem.signs), n_ieq_constr=int(limited), xl=low, xu=high)
        self.problem = problem
        self.scored: list[Pool] = []

    def _evaluate(self, x: Floats, out: dict[str, Floats], *_: object, **__: object) -> None:
        pool, _tally = self.problem.evaluate(self.problem.box.snap(x))
        self.scored.append(pool)
        out["F"] = np.nan_to_num(pool.costs, nan=1e9)
        if self.n_ieq_constr:
            out["G"] = pool.violation[:, None]


def _pymoo(name: str, problem: Problem, seed: int, evaluations: int) -> Iterator[_Generation]:
    wrapped, algorithm = _Wrapped(problem), PYMOO[name](len(problem.signs))
    algorithm.setup(wrapped, seed=seed, termination=("n_gen", evaluations // algorithm.pop_size + 1))

    def generations() -> Iterator[_Generation]:
        while True:
            algorithm.next()
            while wrapped.scored:
                pool = wrapped.scored.pop()
                yield _Generation(pool.costs, pool.violation)

    return generations()


def _optuna(problem: Problem, seed: int) -> Iterator[_Generation]:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler, space = (
        optuna.samplers.NSGAIISampler(seed=seed),
        search_space(problem.study, problem.plan.mechanism.declaration),
    )
    study = optuna.create_study(directions=["minimize"] * len(problem.signs), sampler=sampler)
    while True:
        trials = [study.ask(space) for _ in range(sampler.population_size or 0)]
        pool, _ = problem.evaluate(np.array([list(trial.params.values()) for trial in trials], dtype=float))
        tell(problem, study, trials, pool)
        yield _Generation(pool.costs, pool.violation)


if __name__ == "__main__":
    # A peer as a process of its own: STUDY EVALUATIONS SECONDS.
    Peer("pymoo NSGA-II", Problem(load_study(sys.argv[1])), 1).run_to(float(sys.argv[3]), int(sys.argv[2]))

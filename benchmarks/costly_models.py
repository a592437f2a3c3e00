"""Pymoo's problems as a user would wrap a costly solver: one design a call."""

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from govopt import Designs, Mechanism, Metric, Module, Parameter

SIZES = {"zdt1": {"n_var": 10}, "dtlz2": {"n_var": 6, "n_obj": 3}}


def problem(name: str) -> Problem:
    return get_problem(name, **SIZES.get(name, {}))


def wrapped(name: str) -> Mechanism:
    """Variables x1…, objectives f1… and constraints g1…, which are met at 0 or less."""
    theirs = problem(name)
    variables = [f"x{i + 1}" for i in range(theirs.n_var)]
    results = [f"f{i + 1}" for i in range(theirs.n_obj)] + [f"g{i + 1}" for i in range(theirs.n_ieq_constr)]

    def score(design: Designs) -> dict[str, float]:
        x = np.array([design[variable] for variable in variables])
        return dict(zip(results, np.hstack(theirs.evaluate(x, return_values_of=["F", "G"])), strict=True))

    parameters = list(map(Parameter, variables, (theirs.xl + theirs.xu) / 2))
    return Mechanism(name, parameters, [Module(score, [Metric(result) for result in results], batched=False)])


WELDED_BEAM = wrapped("welded_beam")
CAR_SIDE = wrapped("carside")
TRUSS = wrapped("truss2d")
OSY = wrapped("osy")
TNK = wrapped("tnk")
ZDT1 = wrapped("zdt1")
DTLZ2 = wrapped("dtlz2")

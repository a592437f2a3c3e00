"""Pymoo's test problems as a govopt model file, written as a user would write one."""

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from govopt import Designs, Mechanism, Metric, Module, Parameter


def problem(name: str) -> Problem:
    return get_problem(name, n_var=14, n_obj=5) if name == "dtlz2" else get_problem(name)


def wrapped(name: str) -> Mechanism:
    """Variables x1…, objectives f1… and constraints g1…, which are met at 0 or less."""
    theirs = problem(name)
    variables = [f"x{i + 1}" for i in range(theirs.n_var)]
    results = [f"f{i + 1}" for i in range(theirs.n_obj)] + [f"g{i + 1}" for i in range(theirs.n_ieq_constr)]

    def score(designs: Designs) -> dict[str, np.ndarray]:
        x = np.column_stack([designs[variable] for variable in variables])
        return dict(zip(results, np.hstack(theirs.evaluate(x, return_values_of=["F", "G"])).T, strict=True))

    middle = (theirs.xl + theirs.xu) / 2
    parameters = [Parameter(variable, default) for variable, default in zip(variables, middle, strict=True)]
    return Mechanism(name, parameters, [Module(score, [Metric(result) for result in results])])


WELDED_BEAM = wrapped("welded_beam")
CAR_SIDE = wrapped("carside")
OSY = wrapped("osy")
TNK = wrapped("tnk")
MW2 = wrapped("mw2")
MW7 = wrapped("mw7")
ZDT1 = wrapped("zdt1")
ZDT4 = wrapped("zdt4")
DTLZ2 = wrapped("dtlz2")

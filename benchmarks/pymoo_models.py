"""Pymoo's test problems as a govopt model file, written as a user would write one."""

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from govopt import Designs, Mechanism, Metric, Module, Parameter


def problem(name: str) -> Problem:
    return get_problem(name, n_var=14, n_obj=5) if name == "dtlz2" else get_problem(name)


def wrapped(name: str) -> Mechanism:
    """Variables x1…, objectives f1…, constraints g1…, which are met at 0 or less, and equalities h1…."""
    theirs = problem(name)
    variables = [f"x{i + 1}" for i in range(theirs.n_var)]
    counts = {"f": theirs.n_obj, "g": theirs.n_ieq_constr, "h": theirs.n_eq_constr}
    results = [f"{letter}{i + 1}" for letter, count in counts.items() for i in range(count)]

    def score(designs: Designs) -> dict[str, np.ndarray]:
        x = np.column_stack([designs[variable] for variable in variables])
        return dict(zip(results, np.hstack(theirs.evaluate(x, return_values_of=["F", "G", "H"])).T, strict=True))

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
WITH_EQUALITIES = ("g3", "g5", "g13", "g14", "g15", "g17", "g21", "g23")
G3, G5, G13, G14, G15, G17, G21, G23 = map(wrapped, WITH_EQUALITIES)

"""Pymoo's test problems as a govopt model file, written as a user would write one."""

import numpy as np
from pymoo.problems import get_problem

from govopt.objectives.declaration import Metric, Parameter
from govopt.objectives.model import Designs, Mechanism, Module


def wrapped(name: str, **options: int) -> Mechanism:
    """Variables x1…, objectives f1… and constraints g1…, which are met at 0 or less."""
    problem = get_problem(name, **options)
    variables = [f"x{i + 1}" for i in range(problem.n_var)]
    results = [f"f{i + 1}" for i in range(problem.n_obj)] + [f"g{i + 1}" for i in range(problem.n_ieq_constr)]

    def score(designs: Designs) -> dict[str, np.ndarray]:
        x = np.column_stack([designs[variable] for variable in variables])
        return dict(zip(results, np.hstack(problem.evaluate(x, return_values_of=["F", "G"])).T, strict=True))

    middle = (problem.xl + problem.xu) / 2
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
DTLZ2 = wrapped("dtlz2", n_var=14, n_obj=5)

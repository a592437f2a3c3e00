"""A study in Optuna's terms, for the islands and for the export."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution

from govopt.objectives.framework.declaration import Declaration
from govopt.study.schema import Study


def search_space(study: Study, declaration: Declaration) -> dict[str, BaseDistribution]:
    return {
        name: IntDistribution(int(span.min), int(span.max), step=int(span.step or 1))
        if declaration.parameters[name].integer
        else FloatDistribution(span.min, span.max, step=span.step)
        for name, span in study.variables.items()
    }


@contextmanager
def quiet_optuna() -> Iterator[None]:
    """Without Optuna's line for each study, and its notes on experimental samplers and rounded steps."""
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        optuna.logging.set_verbosity(level)

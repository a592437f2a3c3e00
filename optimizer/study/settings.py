"""How a study is searched, and for how long."""

from typing import Annotated, Literal

from pydantic import Field

from govopt.study.strict import Count, Strict

Sampler = Literal["nsga2", "nsga3", "tpe", "qmc"]
# Optuna trials and refinement evaluations, for batched models and for slow ones.
QUICK_BUDGET = (1_000, 220_000)
SLOW_BUDGET = (400, 6_000)


class Search(Strict):
    """`trials` and `refinement` count evaluations. Left out, they depend on whether the model is slow."""

    sampler: Sampler = "nsga2"
    seed: Annotated[Count, Field(ge=0, lt=2**53)] = 1
    trials: Annotated[Count, Field(ge=1, le=10_000_000)] | None = None
    refinement: Annotated[Count, Field(ge=0, le=1_000_000_000)] | None = None
    islands: Annotated[Count, Field(ge=1, le=256)] = 4
    front_size: Annotated[Count, Field(ge=1, le=100_000)] = 2000


def resolved(search: Search, *, slow: bool, variables: int) -> Search:
    """The settings with every budget that was left out filled in."""
    trials, refinement = SLOW_BUDGET if slow else QUICK_BUDGET
    return search.model_copy(update={"trials": trials, "refinement": refinement} | search.model_dump(exclude_none=True))

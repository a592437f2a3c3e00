"""The bodies of the API's requests and answers."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from govopt.objectives.framework.declaration import Declaration, Value
from govopt.results.run import Row, RunState
from govopt.study.schema import Constraint, Sense, Study, Values, Variable
from govopt.study.settings import Search
from govopt.study.strict import Count, Number, Strict

Name = Annotated[str, Field(min_length=1, max_length=80)]


class StartRequest(Strict):
    """A study to run: the offered `study` or the stored `run`'s, with the parts given here in place of its own."""

    study: Name | None = None
    run: Count | None = None
    name: Name | None = None
    description: Annotated[str, Field(max_length=2000)] | None = None
    fixed: Values | None = None
    variables: dict[str, Variable] | None = None
    objectives: dict[str, Sense] | None = None
    constraints: dict[str, Constraint] | None = None
    search: Search | None = None


class DesignRequest(Strict):
    """One design: of a `mechanism`, or of a stored `run`'s mechanism and under that run's limits."""

    mechanism: Name | None = None
    run: Count | None = None
    parameters: Values = {}


class EvaluateRequest(DesignRequest):
    costly: bool = False


class ExportRequest(DesignRequest):
    name: Name = "design"


class SeedRequest(Strict):
    id: Annotated[Count, Field(ge=0, lt=2**53)] | None = None
    weights: dict[str, Number] = {}
    where: Annotated[list[Name], Field(max_length=20)] = []
    step: Number | None = None


class RunSummary(BaseModel):
    """`rounds` rises with every stored change. `designs` counts the front as it stands."""

    id: int
    name: str
    mechanism: str
    seed: int
    state: RunState | Literal["queued"]
    error: str
    progress: float
    rounds: int
    trials: int
    evaluations: int
    designs: int
    seconds: float
    created: str


class RunDetail(RunSummary):
    """`has_code` says whether the server can score and draw this run's designs."""

    study: Study
    target_trials: int
    declaration: Declaration
    baseline: Row
    baseline_parameters: dict[str, Value]
    has_code: bool


class Front(BaseModel):
    """A `growing` front's designs have no id yet. `nearest` are infeasible, and come only when nothing is feasible.

    `assumed` repeats those of the `findings` that name assumed inputs.
    """

    growing: bool
    total: int
    designs: list[Row]
    highlights: dict[str, int] = {}
    findings: list[str] = []
    assumed: list[str] = []
    nearest: list[Row] = []


class Trials(BaseModel):
    total: int
    trials: list[Row]


class Convergence(BaseModel):
    run: int
    evaluations: list[int]
    seconds: list[float]
    hypervolume: list[float]


class Comparison(BaseModel):
    """`convergence` has the runs that share the first one's objectives, on one scale."""

    differences: dict[str, list[str]]
    convergence: list[Convergence]


class SeedAnswer(BaseModel):
    toml: str
    parameters: dict[str, Value]
    scores: Row
    source: Row

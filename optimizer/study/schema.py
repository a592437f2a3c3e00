"""The shape of studies and designs. Whether their names and values suit a mechanism is for `checks`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from govopt.objectives.framework.declaration import Limit, Value
from govopt.study.settings import Search
from govopt.study.strict import Number, Strict

Sense = Literal["minimize", "maximize"]


def _plain(value: object) -> object:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("must be one number, or one word in quotes")
    return value


Values = dict[str, Annotated[Value, BeforeValidator(_plain)]]


class Variable(Strict):
    """A range to search. With a `step`, its values are min, min + step, … up to max."""

    min: Number
    max: Number
    step: Annotated[Number, Field(gt=0)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, data: Any) -> Any:
        if isinstance(data, list | tuple) and len(data) == 2:
            return {"min": data[0], "max": data[1]}
        if not isinstance(data, dict | cls):
            raise ValueError("write a range as [min, max] or { min = …, max = …, step = … }, with decimal points")
        return data

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"the bounds are reversed: min {self.min:g} is above max {self.max:g}")
        if self.min == self.max:
            raise ValueError(f"min and max are both {self.min:g}. To hold a value, put it under [fixed]")
        if self.step and self.step > (self.max - self.min) * (1 + 1e-9):
            raise ValueError(f"the step {self.step:g} is larger than the range {self.min:g} to {self.max:g}")
        if self.step and self.step < (self.max - self.min) * 1e-9:
            raise ValueError(f"the step {self.step:g} is too fine. Leave it out to search the whole range")
        return self


class Constraint(Strict):
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"the limits are reversed: min {self.min:g} is above max {self.max:g}")
        return self


class _AboutMechanism(Strict):
    mechanism: str
    description: str = ""
    model: str | None = None
    constraints: dict[str, Constraint] = {}

    @property
    def limits(self) -> dict[str, Limit] | None:
        """The constraints as the mechanics take them; None leaves the mechanism's own in force."""
        return {name: Limit(limit.min, limit.max) for name, limit in self.constraints.items()} or None


class StudyFile(_AboutMechanism):
    """A study as users write it."""

    fixed: Values = {}
    variables: dict[str, Variable]
    objectives: dict[str, Sense]
    search: Search = Search()
    baseline_name: str = ""
    baseline: Values = {}
    start: list[dict[str, Number]] = []


class Study(StudyFile):
    """A study with its name and, if it has a model file, the digest of that file."""

    name: str
    model_digest: str | None = None

    @property
    def named(self) -> list[str]:
        """The objectives, then whatever else is limited."""
        return list(dict.fromkeys([*self.objectives, *self.constraints]))


class Design(_AboutMechanism):
    """One design, with the limits that it is meant to meet and a note of where it came from."""

    parameters: Values = {}
    origin: dict[str, str | int] = {}

"""Reading plain data into frozen records, with complaints that name the place."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from govopt.objectives.framework.errors import InputError, suggestion

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Count = Annotated[int, Field(strict=True)]


class Strict(BaseModel):
    """Frozen, and refusing keys that it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f'"{key}" is not known here. {suggestion(str(key), cls.model_fields)}')
        return data


M = TypeVar("M", bound=BaseModel)


def parse(shape: type[M], data: object) -> M:
    try:
        return shape.model_validate(data)
    except ValidationError as error:
        raise InputError(complaint(error.errors()[0])) from None


def complaint(error: Any) -> str:
    """One of pydantic's errors as a sentence that starts with its place."""
    keys = [str(key) for key in error["loc"]]
    place = f"[{keys[0]}] {'.'.join(keys[1:])}" if len(keys) > 1 else "".join(keys)
    if error["type"] == "missing":
        return f"{place} is missing."
    cause = error["msg"].removeprefix("Value error, ")
    if error["type"] in ("model_type", "dict_type"):
        cause = f"must be a table, such as {{ name = value }}, not {str(error['input'])[:40]}"
    elif error["type"] != "value_error":
        cause = f"{cause.replace('Input should', 'must')}, not {repr(error['input'])[:40]}"
    return f"{place and f'{place}: '}{cause}{'' if cause.endswith(('.', '?')) else '.'}"

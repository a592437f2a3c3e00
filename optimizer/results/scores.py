"""Designs as frames: their parameters, whether they can be built, and their metrics."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from govopt.objectives.framework.declaration import Declaration, Limit
from govopt.objectives.framework.model import Mechanism
from govopt.objectives.framework.scoring import score
from govopt.results.run import Row


def evaluate(
    mechanism: Mechanism,
    given: Mapping[str, ArrayLike],
    names: Sequence[str] | None = None,
    limits: Mapping[str, Limit] | None = None,
) -> pd.DataFrame:
    """A row for each design of checked values. `names` are metrics and further parameters to show."""
    declaration = mechanism.declaration
    names = declaration.usual_metrics if names is None else list(dict.fromkeys(names))
    for name in names:
        declaration.require(name, [*declaration.metrics, *declaration.parameters])
    metrics = [name for name in names if name in declaration.metrics]
    parameters = declaration.shown_parameters([*given, *names])
    words = {name: given.get(name, p.default) for name in parameters if (p := declaration.parameters[name]).choices}
    scores = score(mechanism, given, [name for name in (*parameters, *metrics) if name not in words], limits)
    texts = {name: np.broadcast_to(np.asarray(word), len(scores.valid)) for name, word in words.items()}
    columns = scores.values | texts | {"valid": scores.valid, "reason": scores.reason}
    return typed(
        pd.DataFrame({name: columns[name] for name in (*parameters, "valid", "reason", *metrics)}), declaration
    )


def typed(frame: pd.DataFrame, declaration: Declaration) -> pd.DataFrame:
    """The frame with each known column in its own type, whichever way it came."""
    types: dict[str, Any] = {"valid": bool, "feasible": bool, "imported": bool, "reason": str}
    types |= dict.fromkeys(declaration.metrics, float)
    types |= {p.name: str if p.choices else int if p.integer else float for p in declaration.parameters.values()}
    frame = frame.copy(deep=False)
    for name, kind in zip(frame.columns, frame.dtypes, strict=True):
        if types.get(name, kind) != kind:
            frame[name] = frame[name].astype(types[name])
    return frame


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """Plain Python values, with None for what is missing, as JSON needs them."""
    columns = [[None if _missing(value) else value for value in column.tolist()] for _, column in frame.items()]
    return [dict(zip(frame.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def _missing(value: object) -> bool:
    return isinstance(value, float) and not np.isfinite(value)

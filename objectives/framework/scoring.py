"""Score a batch of designs. A design that cannot be built or scored is a result with a reason, never an error."""

import traceback
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from govopt.objectives.framework.declaration import Limit, Value
from govopt.objectives.framework.errors import InputError, ModelFault
from govopt.objectives.framework.model import Designs, Mechanism, Module
from govopt.objectives.geometry.dyad import Floats

# A batch that raises is tried again in this many parts, until the designs at fault stand alone.
_PARTS = 16


class Scores(NamedTuple):
    """Metrics are NaN exactly where a design is not valid. `miss` is its finite distance from being buildable.

    `crashed` marks where the model raised or gave no finite number. `retries` counts designs that were scored again
    because another one in their batch raised.
    """

    values: dict[str, Floats]
    valid: NDArray[np.bool_]
    reason: NDArray[np.object_]
    miss: Floats
    crashed: NDArray[np.bool_]
    retries: int


def score(
    mechanism: Mechanism,
    given: Mapping[str, ArrayLike],
    names: Sequence[str],
    limits: Mapping[str, Limit] | None = None,
    searching: bool = False,
) -> Scores:
    """The named metrics and parameters of each design. `given` holds checked values, or arrays of them."""
    designs = Designs(mechanism, given, limits, searching)
    verdicts, retries = designs.verdicts, 0
    values = {name: np.full(len(designs), np.nan) for name in names}
    metrics = [name for name in names if name in mechanism.module_of]
    with np.errstate(all="ignore"):
        _run(designs, None, {name: values[name] for name in names if name not in metrics})
        for module in mechanism.modules_for(metrics):
            standing = verdicts.valid[designs.rows]
            if not standing.any():
                break
            designs = designs if standing.all() else designs.take(standing)
            wanted = {metric.name: values[metric.name] for metric in module.metrics if metric.name in values}
            parts = [designs] if module.batched else _split(designs, len(designs))
            retries += sum(_run(part, module, wanted) for part in parts)
    for name in metrics:
        values[name][~verdicts.valid] = np.nan
    return Scores(values, verdicts.valid, verdicts.reason, verdicts.miss, verdicts.crashed, retries)


def single(mechanism: Mechanism, given: Mapping[str, Value], limits: Mapping[str, Limit] | None = None) -> Designs:
    """One buildable design, as `Mechanism.draw` and `Module.charts` take it."""
    designs = Designs(mechanism, given, limits)
    with np.errstate(all="ignore"):
        _run(designs, None, {})
    if not designs.verdicts.valid[0]:
        raise InputError(f"this {mechanism.name} cannot be built: {designs.verdicts.reason[0]}.")
    return designs


def describe(error: BaseException) -> str:
    """An exception from a model in one line, with the last place that it passed in the model's own file."""
    package = str(Path(__file__).parents[1])
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith((package, "<"))]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}{place}"


def _run(designs: Designs, module: Module | None, into: dict[str, Floats]) -> int:
    """Run a module, or without one the mechanism's check, and fill `into`. Returns how many designs were retried."""
    try:
        if module is None and designs.mechanism.check:
            designs.mechanism.check(designs)
        results = {name: designs[name] for name in into}
    except ModelFault:
        raise
    except (Exception, SystemExit) as error:
        if len(designs) > 1:
            return len(designs) + sum(_run(part, module, into) for part in _split(designs, _PARTS))
        designs.verdicts.fail(designs.rows, describe(error), crashed=True)
        return 0
    for name, column in results.items():
        into[name][designs.rows] = column
        if not np.isfinite(column).all():
            designs.verdicts.fail(designs.rows[np.isnan(column)], f"{name} is NaN", crashed=True)
            designs.verdicts.fail(designs.rows[np.isinf(column)], f"{name} is infinite", crashed=True)
    return 0


def _split(designs: Designs, parts: int) -> list[Designs]:
    return [designs.take(rows) for rows in np.array_split(np.arange(len(designs)), min(parts, len(designs)))]

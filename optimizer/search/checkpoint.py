"""A search's state as bytes: a NumPy .npz archive of plain arrays. It holds no pickle, so reading it runs nothing."""

import io
from typing import Any
from zipfile import BadZipFile

import numpy as np

from govopt.objectives.framework.errors import InputError
from govopt.search.pool import Pool, joined
from govopt.search.scouts import Scouts
from govopt.search.state import State

_COUNTS = ("rounds", "trials", "refined", "evaluations")


def dump(state: State, tracked: list[str]) -> bytes:
    """`tracked` names the columns of the pools' values."""
    pools = (state.archive, state.front, *state.islands)
    everything = joined(*pools)
    reasons, reason = np.unique(everything.reason.astype(str), return_inverse=True)
    arrays: dict[str, Any] = everything._asdict() | {"reason": reason.astype(np.int32), "reasons": reasons}
    arrays |= {"sizes": [pool.size for pool in pools], "tracked": tracked}
    arrays |= {name: getattr(state, name) for name in _COUNTS}
    if state.scouts:
        arrays |= {f"scouts_{name}": column for name, column in state.scouts._asdict().items()}
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def load(data: bytes) -> tuple[State, list[str]]:
    try:
        arrays = dict(np.load(io.BytesIO(data), allow_pickle=False))
    except (BadZipFile, ValueError, EOFError):
        raise InputError("this run's checkpoint is damaged. Restore the database from a copy.") from None
    arrays["reason"] = arrays["reasons"].astype(object)[arrays["reason"]]
    everything, ends = Pool._make(arrays[name] for name in Pool._fields), np.cumsum(arrays["sizes"])
    archive, front, *islands = (everything.take(slice(e - n, e)) for n, e in zip(arrays["sizes"], ends, strict=True))
    scouts = Scouts._make(arrays[f"scouts_{name}"] for name in Scouts._fields) if "scouts_age" in arrays else None
    counts = {name: int(arrays[name]) for name in _COUNTS}
    return State(tuple(islands), archive, front, scouts, **counts), arrays["tracked"].tolist()

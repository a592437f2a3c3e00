"""Changes to stored runs. Each function is one transaction, and none removes a trial or a front."""

import json
import platform
import sqlite3
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from govopt.objectives.framework.declaration import Declaration
from govopt.objectives.framework.errors import InputError
from govopt.objectives.geometry.dyad import Floats
from govopt.results.run import Row, RunState
from govopt.store.database import transaction
from govopt.store.reading import DECLARATION
from govopt.study.identity import run_key
from govopt.study.schema import Study

_NEXT_USE = "(SELECT coalesce(max(used), 0) + 1 FROM runs)"


class RoundRecord(NamedTuple):
    """A finished round. The counts are the run's totals. `front` comes with a leg's last round."""

    number: int
    phase: str
    trials: int
    evaluations: int
    seconds: float
    progress: float
    costs: Floats
    checkpoint: bytes
    new_trials: pd.DataFrame | None
    front: pd.DataFrame | None


def existing(path: Path, study: Study, declaration: Declaration) -> int | None:
    """The number of this study's run, if it has one."""
    with transaction(path) as db:
        row = db.execute("SELECT id FROM runs WHERE key = ?", [run_key(study, declaration)]).fetchone()
    return row and row[0]


def register(path: Path, study: Study, declaration: Declaration) -> int:
    """The number of this study's run, which is added if it is new and becomes the latest of its name."""
    packages = ("govopt", "optuna", "numpy", "scipy", "moocore")
    record = {
        "key": run_key(study, declaration),
        "name": study.name,
        "mechanism": study.mechanism,
        "seed": study.search.seed,
        "state": "interrupted",
        "study": study.model_dump_json(),
        "declaration": DECLARATION.dump_json(declaration).decode(),
        "targets": json.dumps([study.search.trials]),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": json.dumps({"python": platform.python_version()} | {p: metadata.version(p) for p in packages}),
    }
    with transaction(path, write=True) as db:
        db.execute(
            f"INSERT INTO runs ({', '.join(record)}, used) VALUES ({', '.join('?' * len(record))}, {_NEXT_USE})"
            " ON CONFLICT (key) DO UPDATE SET used = excluded.used",
            list(record.values()),
        )
        return db.execute("SELECT id FROM runs WHERE key = ?", [record["key"]]).fetchone()[0]


def ask_for(path: Path, run: int, trials: int) -> None:
    """Add a leg if `trials` is more than the run has been asked for."""
    with transaction(path, write=True) as db:
        db.execute(
            "UPDATE runs SET targets = json_insert(targets, '$[#]', :trials), progress = progress * (legs = 0),"
            " state = CASE state WHEN 'running' THEN state ELSE 'interrupted' END"
            " WHERE id = :run AND json_extract(targets, '$[#-1]') < :trials",
            {"run": run, "trials": trials},
        )


def set_state(path: Path, run: int, state: RunState, error: str = "") -> None:
    """Mark an unfinished run. A finished one stays as it is."""
    with transaction(path, write=True) as db:
        db.execute(
            "UPDATE runs SET state = ?, error = ? WHERE id = ? AND legs < json_array_length(targets)",
            [state, error, run],
        )


def set_baseline(path: Path, run: int, baseline: Row) -> None:
    with transaction(path, write=True) as db:
        db.execute("UPDATE runs SET baseline = ? WHERE id = ?", [json.dumps(baseline), run])


def add_round(path: Path, run: int, done: RoundRecord) -> None:
    with transaction(path, write=True) as db:
        moved = db.execute(
            "UPDATE runs SET rounds = rounds + 1, trials = ?, evaluations = ?, seconds = ?, progress = ?, designs = ?"
            " WHERE id = ? AND rounds = ?",
            [done.trials, done.evaluations, done.seconds, done.progress, len(done.costs), run, done.number],
        )
        if moved.rowcount != 1:
            raise InputError(f"run {run} was changed by another process, so this one stops. Nothing is lost.")
        row = [run, done.number, done.phase, done.trials, done.evaluations, done.seconds]
        db.execute("INSERT INTO rounds VALUES (?, ?, ?, ?, ?, ?, ?)", [*row, done.costs.astype("<f8").tobytes()])
        db.execute("INSERT OR REPLACE INTO checkpoints VALUES (?, ?)", [run, done.checkpoint])
        if done.new_trials is not None:
            _append(db, f"trials_{run}", done.new_trials)
        if done.front is not None:
            _finish_leg(db, run, done.front, feasible=len(done.costs) > 0)


def _finish_leg(db: sqlite3.Connection, run: int, designs: pd.DataFrame, *, feasible: bool) -> None:
    """Store a front. The one before it is kept under its number of trials, and its ids are not used again."""
    targets, legs = db.execute("SELECT targets, legs FROM runs WHERE id = ?", [run]).fetchone()
    targets, last_id = json.loads(targets), 0
    for table in (f"front_{run}", f"nearest_{run}"):
        if db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [table]).fetchone():
            (last_id,) = db.execute(f"SELECT max(id) FROM {table}").fetchone()
            db.execute(f"ALTER TABLE {table} RENAME TO {table}_at_{int(targets[legs - 1])}")
    _append(db, f"{'front' if feasible else 'nearest'}_{run}", designs.assign(id=designs["id"] + last_id))
    state = "running" if legs + 1 < len(targets) else "finished" if feasible else "infeasible"
    db.execute("UPDATE runs SET legs = legs + 1, state = ? WHERE id = ?", [state, run])


def _append(db: sqlite3.Connection, table: str, frame: pd.DataFrame) -> None:
    """Column names are safe to quote as they are, since declarations allow letters, digits and "_" alone."""
    kinds = {"f": "REAL", "i": "INTEGER", "b": "INTEGER"}
    columns = ", ".join(f'"{name}" {kinds.get(column.dtype.kind, "TEXT")}' for name, column in frame.items())
    db.execute(f"CREATE TABLE IF NOT EXISTS {table} ({columns})")
    names = ", ".join(f'"{name}"' for name in frame.columns)
    rows = zip(*(column.tolist() for _, column in frame.items()), strict=True)
    db.executemany(f"INSERT INTO {table} ({names}) VALUES ({', '.join('?' * frame.shape[1])})", rows)

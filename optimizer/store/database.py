"""The SQLite file: its format, how it is opened, and what its failures mean to a user. docs/store.md describes it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from govopt.objectives.framework.errors import InputError

APPLICATION_ID = int.from_bytes(b"GOVO")
FORMAT_VERSION = 1
# Transactions last milliseconds, so waiting this long means that another program holds the file.
_PATIENCE = 60.0

_SCHEMA = (
    """CREATE TABLE runs (
        id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, name TEXT NOT NULL, mechanism TEXT NOT NULL,
        seed INTEGER NOT NULL, state TEXT NOT NULL, error TEXT NOT NULL DEFAULT '', study TEXT NOT NULL,
        declaration TEXT NOT NULL, baseline TEXT NOT NULL DEFAULT '{}', targets TEXT NOT NULL,
        legs INTEGER NOT NULL DEFAULT 0, rounds INTEGER NOT NULL DEFAULT 0, trials INTEGER NOT NULL DEFAULT 0,
        evaluations INTEGER NOT NULL DEFAULT 0, designs INTEGER NOT NULL DEFAULT 0, seconds REAL NOT NULL DEFAULT 0,
        progress REAL NOT NULL DEFAULT 0, created TEXT NOT NULL, used INTEGER NOT NULL, versions TEXT NOT NULL)""",
    """CREATE TABLE rounds (
        run INTEGER NOT NULL REFERENCES runs, round INTEGER NOT NULL, phase TEXT NOT NULL, trials INTEGER NOT NULL,
        evaluations INTEGER NOT NULL, seconds REAL NOT NULL, costs BLOB NOT NULL, PRIMARY KEY (run, round))""",
    "CREATE TABLE checkpoints (run INTEGER PRIMARY KEY REFERENCES runs, state BLOB NOT NULL)",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


def database_path(path: str | Path | None = None) -> Path:
    """The path given, or GOVOPT_DB, or govopt.db in the current folder."""
    return Path(path or os.environ.get("GOVOPT_DB") or "govopt.db")


@contextmanager
def transaction(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """All or nothing. Reading a file that is missing or still empty finds no runs, and creates none."""
    with explained(path):
        if write:
            path.parent.mkdir(parents=True, exist_ok=True)
        # Looked at once only, since another process may create the file at any moment.
        present = write or path.exists()
        target = f"{path.resolve().as_uri()}?mode=rwc" if present else ":memory:"
        with closing(sqlite3.connect(target, timeout=_PATIENCE, isolation_level=None, uri=True)) as db:
            db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            if present and _is_ours(db, path):
                yield db
            elif write:
                yield _created(db)
            else:
                with closing(sqlite3.connect(":memory:")) as blank:
                    yield _created(blank)
            db.execute("COMMIT")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn failures of the file or the disk into messages."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot use it: {error.strerror}. Choose another place with --db.") from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: {_cause(path, error)}") from None


def _cause(path: Path, error: sqlite3.DatabaseError) -> str:
    safe = "What was stored is safe, and the same command carries on."
    causes = {
        sqlite3.SQLITE_NOTADB: "this is not a govopt database.",
        sqlite3.SQLITE_CORRUPT: "the database is damaged or cut short. It was left as it is; restore it from a copy.",
        sqlite3.SQLITE_FULL: f"the disk is full. Free some space. {safe}",
        sqlite3.SQLITE_IOERR: f"the disk refused a read or write; it may be full or over its quota. {safe}",
        sqlite3.SQLITE_READONLY: "the database or its folder is read-only. Choose another place with --db.",
        sqlite3.SQLITE_CANTOPEN: "cannot open it: the folder may be read-only or the disk full. Try another --db.",
        sqlite3.SQLITE_BUSY: f"another program keeps the database locked. Close it. {safe}",
    }
    if path.is_dir():
        return "this is a folder, not a database file."
    return causes.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, f"the database cannot be used: {error}.")


def _is_ours(db: sqlite3.Connection, path: Path) -> bool:
    """False for a file with nothing in it yet; an error for anyone else's, a newer one or a truncated one."""
    (owner,), (version,), (pages,), (page_size,) = (
        db.execute(f"PRAGMA {name}").fetchone()
        for name in ("application_id", "user_version", "page_count", "page_size")
    )
    size = path.stat().st_size
    if size == 0:
        return False
    if owner != APPLICATION_ID:
        raise InputError(f"{path}: this is not a govopt database.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: the database has format {version}, and this govopt reads up to {FORMAT_VERSION}. Upgrade govopt."
        )
    # SQLite notices whole missing pages only, and would read a cut last page as zeros.
    if size < pages * page_size:
        raise InputError(f"{path}: the database is cut short. It was left as it is; restore it from a copy.")
    return True


def _created(db: sqlite3.Connection) -> sqlite3.Connection:
    for statement in _SCHEMA:
        db.execute(statement)
    return db

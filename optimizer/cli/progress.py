"""A run's progress: a bar on a terminal, and plain lines elsewhere."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from govopt.cli.output import remark
from govopt.store.writing import RoundRecord
from govopt.work.optimizing import Watcher


@contextmanager
def watching(start: float) -> Iterator[Watcher]:
    """`start` is the share of the run that is already done."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (BarColumn(20), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=1, completed=start)  # type: ignore[arg-type]
        yield lambda done: bar.update(task, completed=done.progress, description=_words(done))


class _Lines:
    """A line for each new phase and each tenth of the work."""

    def __init__(self) -> None:
        self._last: tuple[str, int] | None = None

    def __call__(self, done: RoundRecord) -> None:
        if (stage := (done.phase, int(10 * done.progress))) != self._last:
            self._last = stage
            remark(f"{done.progress:4.0%}  {_words(done)}")


def _words(done: RoundRecord) -> str:
    return f"{done.phase}: {done.evaluations:,} evaluations, {len(done.costs):,} on the front"

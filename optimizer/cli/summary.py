"""What `optimize` prints at its end."""

from pathlib import Path

import pandas as pd

from govopt.cli.options import Format
from govopt.cli.output import command, grid, say, show
from govopt.export import words
from govopt.objectives.framework.errors import NothingFeasible
from govopt.results import picks
from govopt.results.run import Row, Run


def summarise(run: Run, front: pd.DataFrame, form: Format, db: Path | None) -> None:
    study, declaration = run.study, run.declaration
    designs = f"{len(front):,} design{'s' * (len(front) != 1)}"
    effort = f"{run.evaluations:,} evaluations in {run.seconds:.1f} s"
    say(f"Run {run.id} ({study.name}): {designs} on the front, from {effort}.", form)
    columns = {study.baseline_name: run.baseline} | picks.highlights(study, front, run.baseline)
    names = declaration.with_errors(dict.fromkeys([*study.objectives, *study.variables, *study.constraints]))
    if form == Format.table:
        print()
        side_by_side(run, columns, ["id", *names])
        print()
    else:
        rows = [{"design": label, **{name: row.get(name) for name in ("id", *names)}} for label, row in columns.items()]
        show(pd.DataFrame(rows, dtype=object), form)
    for line in words.findings(run, front):
        say(line, form)
    say("Next:", form)
    say(f"  {command('serve', db=db)}", form)
    say(f"  {command('seed', run.id, '--out', 'design.toml', db=db)}", form)


def side_by_side(run: Run, columns: dict[str, Row], names: list[str]) -> None:
    """A design a column. A heading of two words takes two lines, to keep the table narrow."""
    split = [label.split(" ", 1) if label.startswith("best ") else ["", label] for label in columns]
    header = [["", "", *(parts[0] for parts in split)], ["", "unit", *(parts[1] for parts in split)]]
    header = header if any(header[0]) else header[1:]
    rows = [
        [name, run.declaration.unit(name), *(words.number(row.get(name)) for row in columns.values())] for name in names
    ]
    grid([*header, *rows], [False, False, *[True] * len(columns)], len(header))


def explain_failure(run: Run, nearest: pd.DataFrame, form: Format) -> NothingFeasible:
    """Show the nearest designs, and return the error that names what is in the way."""
    study = run.study
    say(f"Run {run.id} ({study.name}): the nearest designs, all INFEASIBLE.", form)
    names = list(dict.fromkeys(["id", *study.variables, *study.named, "feasible", "reason"]))
    shown = nearest.head(5)[names] if form == Format.table else nearest
    show(shown.assign(status="infeasible")[["status", *shown.columns]], form, run.declaration)
    return NothingFeasible(words.obstacles(run, nearest))

"""The command that writes drawings, reports, tables and Optuna studies."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from govopt.cli import options
from govopt.cli.output import remark
from govopt.objectives.framework.errors import InputError, at

if TYPE_CHECKING:
    from govopt.study.files import Part
    from govopt.study.models import Model

_JOURNALS = ("journal", "log")


def export(
    source: Annotated[str, Argument(metavar="DESIGN.toml|RUN", help="A design file or a run.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help=".zip, .step, .dxf, .svg, .html, .csv, .xlsx, or Optuna's .journal.")
    ] = None,
    trials: Annotated[bool, Option("--trials", help="A table of the run's Optuna trials, not of its front.")] = False,
    storage: Annotated[str | None, Option(metavar="URL", help="Write the run to this Optuna storage.")] = None,
    baseline: options.Baseline = None,
    model: options.ModelOption = None,
    db: options.Database = None,
) -> None:
    """Write parts, a drawing, a report or a table, as the file's ending says. A run gives its balanced design."""
    from govopt.export.files import write_file
    from govopt.store.database import database_path
    from govopt.work import exporting
    from govopt.work.stored import optuna_of

    if (out is None) == (storage is None):
        raise InputError("say where to write: either --out FILE or --storage URL.")
    path, ending = database_path(db), out.suffix.lower().removeprefix(".") if out else "journal"
    with at(out):
        exporting.require_ending(ending, (*exporting.ENDINGS, *_JOURNALS))
    code, other = options.named_model(model), options.named_baseline(baseline)
    part = _design(source, path, code)
    if part and (trials or ending in _JOURNALS):
        raise InputError(f"{source} is a design, and only a run has trials.")
    if out is None or ending in _JOURNALS:
        study = optuna_of(path, source, storage or out)
        remark(f'Wrote the Optuna study "{study.study_name}"{f" to {out}" if out else ""}.')
        return
    data = exporting.design_file(part, ending, other) if part else _of_run(path, source, ending, trials, other, code)
    write_file(out, data)
    remark(f"Wrote {out}.")
    if ending == "zip":
        from govopt.export.package import remarks_of

        for line in remarks_of(data):
            remark(line)


def _design(source: str, path: Path, model: "Model | None") -> "Part | None":
    """The design that `source` means, or None for a run."""
    from govopt.objectives.catalog import MECHANISMS
    from govopt.store.reading import all_runs
    from govopt.study.files import is_file_name, load_design

    if is_file_name(source):
        return load_design(source, model)
    if source in MECHANISMS and all(run.study.name != source for run in all_runs(path)):
        remark(f"No run is named {source}, so this is the published {source}.")
        return load_design(source, model)
    return None


def _of_run(path: Path, name: str, ending: str, trials: bool, baseline: "Part | None", model: "Model | None") -> bytes:
    from govopt.store import reading
    from govopt.work import exporting
    from govopt.work.stored import finished, with_baseline

    if trials:
        run = reading.find_run(path, name)
        return exporting.table_file(reading.trials(path, run), run.declaration, "trials", ending)
    run, front = finished(path, name)
    return exporting.run_file(path, with_baseline(run, baseline), front, ending, [model] if model else [])

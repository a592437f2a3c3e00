"""Build the study that a command asks for, from a study, a design or a run."""

from pathlib import Path

from govopt import pareto
from govopt.objectives.framework.errors import InputError
from govopt.results.picks import costs_of
from govopt.study import adapting, files
from govopt.study.files import Plan
from govopt.study.models import Model, model_for
from govopt.work import seeding
from govopt.work.stored import finished

# How many designs of an earlier front a new study starts from.
_CARRIED = 60


def starting_plan(study: str | None, origin: str | None, within: float | None, path: Path, model: Model | None) -> Plan:
    """`origin` is a design file, a run or "published"; `within` is how near it to stay, as a share of each value."""
    plan = files.load_study(study) if study else None
    if origin is None:
        if within is not None:
            raise InputError("--within needs --from, to say what to stay near.")
        if plan is None:
            raise InputError(f"name a study: {', '.join(files.shipped_studies())} or a .toml file.")
        return plan
    if files.is_file_name(origin) or origin.lower() == "published":
        return _from_design(plan, origin, within, model)
    return _from_run(plan, origin, within, path, model)


def _from_design(plan: Plan | None, origin: str, within: float | None, model: Model | None) -> Plan:
    if origin.lower() == "published":
        return adapting.from_design(plan or files.load_study("synchrony"), "published", {}, within)
    part = files.load_design(origin, model)
    if plan is None:
        if part.design.origin.get("study") in files.shipped_studies():
            plan = files.load_study(str(part.design.origin["study"]))
        elif part.design.mechanism in files.USUAL_STUDY and not part.design.origin:
            plan = files.load_study(files.USUAL_STUDY[part.design.mechanism])
        else:
            raise InputError(f"{origin} is not from a shipped study. Name the study as well: STUDY --from {origin}")
        plan = plan.changed(
            derived=plan.study.derived | part.design.derived,
            constraints=part.design.constraints or plan.study.constraints,
        )
    _require_mechanism(plan, origin, part.design.mechanism)
    return adapting.from_design(plan, part.name, part.design.parameters, within)


def _from_run(plan: Plan | None, origin: str, within: float | None, path: Path, model: Model | None) -> Plan:
    run, front = finished(path, origin)
    if plan is None:
        model = model_for(run.study, [model] if model else [])
        plan = files.plan_of(run.study, run.study.name, model).changed(start=[])
    _require_mechanism(plan, run.title, run.study.mechanism)
    balanced = seeding.seed(run, front, seeding.Choice())
    name = f"run {run.id} design {balanced.source['id']}"
    plan = adapting.from_design(plan, name, balanced.design.parameters, within)
    unit = pareto.scaled(costs_of(run.study, front))
    spread = front.iloc[[*pareto.extremes(unit), *pareto.on_grid(unit, _CARRIED)]].drop_duplicates()
    first = plan.study.start[0]
    rows = ({str(name): value for name, value in row.items()} for row in spread.to_dict("records"))
    carried = (adapting.starting_at(plan.study.variables, first | row) for row in rows)
    return plan.changed(start=[first, *carried])


def _require_mechanism(plan: Plan, origin: str, mechanism: str) -> None:
    if plan.study.mechanism != mechanism:
        raise InputError(
            f"{origin} is of a {mechanism}, but the study {plan.study.name} is of a {plan.study.mechanism}."
        )

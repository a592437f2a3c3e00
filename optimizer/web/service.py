"""What the routes share: the database, the studies and models that the operator offered, and the queue."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from govopt.objectives.catalog import MECHANISMS
from govopt.objectives.framework.errors import InputError, suggestion
from govopt.results.run import Run
from govopt.store import reading
from govopt.study.files import Part, Plan, load_study, plan_of, shipped_studies
from govopt.study.models import Model, mechanisms_of, model_for
from govopt.web.jobs import Jobs
from govopt.work.stored import with_baseline


class Service:
    """Requests choose among these by name or number. None can name a file or bring code."""

    def __init__(
        self, path: Path, plans: Sequence[Plan] = (), models: Sequence[Model] = (), baseline: Part | None = None
    ) -> None:
        # A file that is not our database is refused now, not on every request.
        reading.all_runs(path)
        self.path = path
        self.jobs = Jobs(path)
        self.studies = {plan.study.name: plan for plan in (*map(load_study, shipped_studies()), *plans)}
        self.models = [*models, *(plan.model for plan in plans if plan.model)]
        own = {name: mechanism for model in self.models for name, mechanism in mechanisms_of(model).items()}
        self.mechanisms = MECHANISMS | own
        self._baseline = baseline

    def run(self, name: int | str) -> Run:
        """A stored run, beside the operator's baseline where that is of the same mechanism."""
        run, other = reading.find_run(self.path, name), self._baseline
        fits = other and other.design.mechanism == run.study.mechanism and bool(other.model) == bool(run.study.model)
        return with_baseline(run, other if fits else None)

    def study(self, name: str) -> Plan:
        if name not in self.studies:
            raise InputError(f'there is no study "{name}". {suggestion(name, self.studies)}')
        return self.studies[name]

    def plan_of(self, name: int | str) -> Plan:
        """A stored run's study, with as many trials as it was last asked for."""
        run = reading.find_run(self.path, name)
        plan = plan_of(run.study, run.study.name, model_for(run.study, self.models))
        return plan.changed(search=run.study.search.model_dump() | {"trials": run.targets[-1]})


def _service(request: Request) -> Service:
    return request.app.state.service


Served = Annotated[Service, Depends(_service)]

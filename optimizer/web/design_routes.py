"""The API's mechanisms, single designs and files."""

import re

from fastapi import APIRouter, Response

from govopt.objectives.framework.declaration import Declaration
from govopt.objectives.framework.errors import InputError, suggestion
from govopt.results.inspection import Inspection, inspect
from govopt.store import reading
from govopt.study.files import Part
from govopt.study.models import mechanism_in, model_for
from govopt.study.schema import Design
from govopt.study.writing import design_toml
from govopt.web.messages import DesignRequest, EvaluateRequest, ExportRequest, SeedAnswer, SeedRequest
from govopt.web.service import Served, Service
from govopt.work import exporting, seeding
from govopt.work.stored import baseline_of, finished

router = APIRouter()


@router.get("/mechanisms")
def mechanisms(service: Served) -> list[Declaration]:
    return [mechanism.declaration for mechanism in service.mechanisms.values()]


@router.post("/evaluate")
def evaluate(service: Served, request: EvaluateRequest) -> Inspection:
    """Score, draw and chart one design. One that cannot be built is an answer, with its reason in `row`."""
    part = _part(service, request, "design")
    return inspect(part.mechanism, part.design.parameters, part.design.limits, costly=request.costly)


@router.post("/runs/{run}/seed")
def seed(service: Served, run: str, request: SeedRequest) -> SeedAnswer:
    """Take a design from the front, on a grid if `step` is given. 409 says that none meets the limits."""
    found = service.run(run)
    choice = seeding.Choice(request.id, request.weights, request.where, request.step)
    taken = seeding.seed(found, finished(service.path, found.id)[1], choice, service.models)
    return SeedAnswer(
        toml=seeding.seed_toml(found, taken),
        parameters=taken.design.parameters,
        scores=taken.scores,
        source=taken.source,
    )


@router.post("/export/{ending}", response_class=Response)
def export_design(service: Served, ending: str, request: ExportRequest) -> Response:
    """A design as toml, dxf, svg, html, csv or xlsx."""
    exporting.require_ending(ending, ("toml", *exporting.ENDINGS))
    part = _part(service, request, request.name)
    if ending == "toml":
        return _download(design_toml(part.design, part.mechanism.declaration, {}).encode(), part.name, ending)
    baseline = None if request.run is None else baseline_of(service.run(request.run), part.mechanism)
    return _download(exporting.design_file(part, ending, baseline), part.name, ending)


@router.get("/runs/{run}/export/{ending}", response_class=Response)
def export_run(service: Served, run: str, ending: str, trials: bool = False) -> Response:
    """A run's front or trials as csv or xlsx, its report as html, or the run as an Optuna journal."""
    found = service.run(run)
    if ending == "journal":
        data = exporting.journal_file(service.path, found)
    elif trials:
        data = exporting.table_file(reading.trials(service.path, found), found.declaration, "trials", ending)
    else:
        data = exporting.run_file(found, finished(service.path, found.id)[1], ending, service.models)
    return _download(data, f"{found.study.name}-{found.id}{'-trials' * trials}", ending)


def _part(service: Service, request: DesignRequest, name: str) -> Part:
    if request.run is not None and request.mechanism is None:
        run = reading.find_run(service.path, request.run)
        mechanism = mechanism_in(model_for(run.study, service.models), run.study.mechanism)
        return Part(name, seeding.design_of(run, request.parameters, {}), mechanism)
    if request.mechanism is None or request.run is not None:
        raise InputError('give either "mechanism" or "run".')
    if request.mechanism not in service.mechanisms:
        raise InputError(
            f'there is no mechanism "{request.mechanism}". {suggestion(request.mechanism, service.mechanisms)}'
        )
    mechanism = service.mechanisms[request.mechanism]
    return Part(
        name, Design(mechanism=mechanism.name, parameters=mechanism.declaration.checked(request.parameters)), mechanism
    )


def _download(data: bytes, name: str, ending: str) -> Response:
    stem = re.sub(r"[^A-Za-z0-9.]+", "-", name).strip("-.") or "govopt"
    return Response(
        data,
        media_type="application/octet-stream",
        headers={"content-disposition": f'attachment; filename="{stem}.{ending}"'},
    )

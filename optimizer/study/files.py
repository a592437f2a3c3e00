"""Open study and design files."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from govopt import studies
from govopt.objectives.framework.errors import InputError, at, suggestion
from govopt.objectives.framework.model import Mechanism
from govopt.study.checks import checked_design, checked_study
from govopt.study.models import Model, find_model, mechanism_in
from govopt.study.schema import Design, Study, StudyFile
from govopt.study.strict import parse
from govopt.study.text import read_toml

SHIPPED = Path(studies.__file__).parent
# What a design that names no study is searched with.
USUAL_STUDY = {"governor": "synchrony", "pendulum": "pendulum", "cam": "cam"}


@dataclass(frozen=True)
class Plan:
    """A checked study with the code that it needs."""

    study: Study
    model: Model | None = None

    @cached_property
    def mechanism(self) -> Mechanism:
        return mechanism_in(self.model, self.study.mechanism)

    def changed(self, **fields: Any) -> "Plan":
        """The plan with some of the study's fields replaced, checked afresh."""
        study = parse(Study, self.study.model_dump() | fields)
        return Plan(checked_study(study, self.mechanism), self.model)

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker builds the mechanism again from the model's text.
        return Plan, (self.study, self.model)


@dataclass(frozen=True)
class Part:
    """A checked design with its name and its mechanism."""

    name: str
    design: Design
    mechanism: Mechanism
    model: Model | None = None

    def metrics(self, named: Sequence[str] | None = None) -> list[str]:
        """Unless some are named, the usual ones and whatever the design's own limits need; each with its error."""
        declaration = self.mechanism.declaration
        return declaration.with_errors(named or [*declaration.usual_metrics, *self.design.constraints])


def shipped_studies() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def is_file_name(name: str | Path) -> bool:
    """Whether a command's argument means a file, as against a shipped study, a mechanism or a run."""
    return isinstance(name, Path) or name.lower().endswith(".toml") or len(Path(name).parts) > 1


def load_study(name: str | Path) -> Plan:
    """A shipped study by name, or a study file, whose stem is then its name."""
    if not is_file_name(name) and name not in shipped_studies():
        hint = suggestion(str(name), shipped_studies())
        raise InputError(f'there is no shipped study "{name}". {hint} A study file\'s name ends in .toml.')
    path = Path(name) if is_file_name(name) else SHIPPED / f"{name}.toml"
    data = read_toml(path)
    with at(name):
        if "parameters" in data:
            raise InputError("this is a design, not a study. To search from it, use optimize --from.")
        written = parse(StudyFile, data)
        return plan_of(written, path.stem, find_model(written.model, path.parent) if written.model else None)


def plan_of(written: StudyFile, name: str, model: Model | None) -> Plan:
    about = {"name": name, "model": model and model.name, "model_digest": model and model.digest}
    study = parse(Study, written.model_dump() | about)
    return Plan(checked_study(study, mechanism_in(model, study.mechanism)), model)


def load_design(name: str | Path, model: Model | None = None) -> Part:
    """A design file or, for a mechanism's name, its default design. `model` stands in for the one that a file names."""
    if not is_file_name(name):
        mechanism = mechanism_in(model, str(name))
        design = Design(mechanism=mechanism.name, model=model.name if model else None)
        return Part(mechanism.declaration.default_name, design, mechanism, model)
    path = Path(name)
    data = read_toml(path)
    with at(path):
        if "variables" in data:
            raise InputError("this is a study, not a design. Run it with optimize, and take a design with seed.")
        design = parse(Design, data)
        model = model or (find_model(design.model, path.parent) if design.model else None)
        mechanism = mechanism_in(model, design.mechanism)
        return Part(path.stem, checked_design(design, mechanism.declaration), mechanism, model)

"""Users' own mechanics: a Python file, or an installed package's entry point.

This is the only module that runs users' code, and only for a model that the user names in a study or design file or
on the command line. A stored run holds its model's name and digest, which are never followed.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType

from govopt.objectives import catalog
from govopt.objectives.framework.errors import InputError, at, suggestion
from govopt.objectives.framework.model import Mechanism
from govopt.objectives.framework.scoring import describe
from govopt.study.schema import Study
from govopt.study.text import MEGABYTE, decode, read_bytes

ENTRY_POINTS = "govopt.models"


@dataclass(frozen=True)
class Model:
    """A file's path with its text, which travels to workers; or an entry point's name with no text."""

    name: str
    digest: str
    source: str | None


def find_model(name: str, folder: Path = Path()) -> Model:
    """The model file `name`, seen from `folder`, or the installed model of that name."""
    if name.endswith(".py"):
        path = (folder / name).resolve()
        with at(folder / name):
            source = decode(read_bytes(path, MEGABYTE))
        return Model(str(path), _digest(source), source)
    point = _entry_point(name)
    version = point.dist.version if point.dist else ""
    return Model(name, _digest(version + inspect.getsource(_installed(name))), None)


def mechanism_in(model: Model | None, name: str) -> Mechanism:
    """The mechanism `name` as the model declares it or, with no model, as shipped."""
    if model is None:
        return catalog.mechanism(name)
    declared = mechanisms_of(model)
    if name not in declared:
        raise InputError(f'{Path(model.name).name} declares no mechanism "{name}". {suggestion(name, declared)}')
    return declared[name]


@cache
def mechanisms_of(model: Model) -> dict[str, Mechanism]:
    """Run the model and collect the mechanisms that it names at its top level."""
    module = _installed(model.name) if model.source is None else _executed(model, model.source)
    found = [value for value in vars(module).values() if isinstance(value, Mechanism)]
    return {mechanism.name: mechanism for mechanism in found if mechanism not in catalog.MECHANISMS.values()}


def is_offered(study: Study, offered: Iterable[Model]) -> bool:
    """Whether the code of a stored study's mechanism is at hand."""
    return study.model is None or any(model.digest == study.model_digest for model in offered)


def model_for(study: Study, offered: Iterable[Model]) -> Model | None:
    """Among the models that the user offers, the one that a stored study was run with."""
    if study.model is None:
        return None
    for model in offered:
        if model.digest == study.model_digest:
            return model
    raise InputError(
        f"this needs the code of {Path(study.model).name}, which a stored run never starts by itself. "
        "Name that model, unchanged, with --model."
    )


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _executed(model: Model, source: str) -> ModuleType:
    module = ModuleType(f"govopt_model_{model.digest}")
    module.__file__ = model.name
    # Dataclasses and pickle look a module up by its name.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, model.name, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{Path(model.name).name} failed to load: {describe(error)}") from None
    return module


def _entry_point(name: str) -> metadata.EntryPoint:
    points = metadata.entry_points(group=ENTRY_POINTS)
    if name not in points.names:
        raise InputError(f'the model "{name}" is neither a .py file nor installed. {suggestion(name, points.names)}')
    return points[name]


def _installed(name: str) -> ModuleType:
    module = _entry_point(name).module
    try:
        return import_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(f'the model "{name}" failed to load: {describe(error)}') from None

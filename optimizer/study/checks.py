"""Hold a study or a design against its mechanism's declaration, and fill in what it leaves open."""

import math

from govopt.objectives.framework.declaration import Declaration, Parameter
from govopt.objectives.framework.errors import InputError, at
from govopt.objectives.framework.model import Mechanism
from govopt.study.schema import Design, Study, Variable
from govopt.study.settings import resolved


def checked_study(study: Study, mechanism: Mechanism) -> Study:
    """The resolved study: every name and value checked, every range ending on its step, every budget set."""
    declaration = mechanism.declaration
    with at("[fixed]"):
        fixed = declaration.checked(study.fixed)
    with at("[variables]"):
        if not study.variables:
            raise InputError("there is nothing to search. Give at least one parameter a range.")
        variables = {name: _variable(span, declaration.parameter(name)) for name, span in study.variables.items()}
        if both := [name for name in variables if name in fixed]:
            raise InputError(f'"{both[0]}" is under [fixed] too. Keep one of them.')
    with at("[objectives]"):
        if not study.objectives:
            raise InputError('name at least one, such as asynchrony = "minimize".')
        _require_numbers(declaration, list(study.objectives))
        if study.search.front_size < len(study.objectives):
            raise InputError(f"a front_size of {study.search.front_size} cannot hold the best design at each of them.")
    with at("[constraints]"):
        _require_numbers(declaration, list(study.constraints))
    with at("[baseline]"):
        baseline = declaration.checked(study.baseline)
    for design in study.start:
        if design.keys() != variables.keys():
            raise InputError(f"[[start]] must give exactly the variables: {', '.join(variables)}.")
    metrics = [name for name in study.named if name in declaration.metrics]
    slow = any(module.slow for module in mechanism.modules_for(metrics))
    return study.model_copy(
        update={
            "fixed": fixed,
            "variables": variables,
            "baseline": baseline,
            "baseline_name": study.baseline_name or ("baseline" if baseline else declaration.default_name),
            "search": resolved(study.search, slow=slow, variables=len(variables)),
        }
    )


def checked_design(design: Design, declaration: Declaration) -> Design:
    with at("[constraints]"):
        _require_numbers(declaration, list(design.constraints))
    with at("[parameters]"):
        return design.model_copy(update={"parameters": declaration.checked(design.parameters)})


def _variable(span: Variable, parameter: Parameter) -> Variable:
    if parameter.choices:
        raise InputError(f"{parameter.name} is a word, so it cannot be searched. Put it under [fixed].")
    parameter.checked(span.min)
    parameter.checked(span.max)
    step = span.step or (1.0 if parameter.integer else None)
    if step is None:
        return span
    if parameter.integer and not float(step).is_integer():
        raise InputError(f"{parameter.name} is a whole number, so its step cannot be {step:g}.")
    steps = math.floor((span.max - span.min) / step + 1e-9)
    return Variable(min=span.min, max=round(span.min + steps * step, 12), step=step)


def _require_numbers(declaration: Declaration, names: list[str]) -> None:
    for name in names:
        declaration.require(name, [*declaration.metrics, *declaration.parameters])
        if name in declaration.parameters and declaration.parameters[name].choices:
            raise InputError(f"{name} is a word, not a number. Put it under [fixed].")

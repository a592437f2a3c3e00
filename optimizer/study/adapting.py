"""Changes to a study from outside its file: fixed values, budgets, another housing, a design to start from."""

import math
from collections.abc import Iterable, Mapping

from govopt.objectives.framework.declaration import Value
from govopt.objectives.framework.errors import InputError, at
from govopt.objectives.framework.model import Designs
from govopt.study.files import Plan
from govopt.study.schema import Variable


def assignments(texts: Iterable[str]) -> dict[str, Value]:
    """NAME=VALUE texts as a mapping. What reads as a number becomes one."""
    values: dict[str, Value] = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign and value):
            raise InputError(f'write NAME=VALUE, not "{text}".')
        if name in values:
            raise InputError(f"{name} is given twice.")
        try:
            values[name] = value if "_" in value else float(value)
        except ValueError:
            values[name] = value
    return values


def with_values(plan: Plan, values: Mapping[str, object]) -> Plan:
    """The study with these parameters fixed, even if it searched them."""
    fixed = plan.mechanism.declaration.checked(values)
    study = plan.study
    return plan.changed(
        fixed=study.fixed | fixed,
        variables={name: span for name, span in study.variables.items() if name not in fixed},
        start=[{name: value for name, value in design.items() if name not in fixed} for design in study.start],
    )


def with_search(plan: Plan, **settings: object) -> Plan:
    """The study with those search settings replaced that are not None."""
    given = {name: value for name, value in settings.items() if value is not None}
    return plan.changed(search=plan.study.search.model_dump() | given)


def scaled_to(plan: Plan, name: str, value: Value) -> Plan:
    """The study for another size: lengths, their bounds and the baseline grow in the ratio that `name` does.

    Limits stay as they are, since a clearance or a margin is needed whatever the size.
    """
    study, declaration = plan.study, plan.mechanism.declaration
    parameter = declaration.parameter(name)
    before = study.fixed.get(name, parameter.default)
    if parameter.unit != "mm" or name in study.variables or not before:
        raise InputError(f"{name} is not a length that this study holds fixed, so nothing can be scaled to it.")
    ratio = float(parameter.checked(value)) / float(before)
    if ratio <= 0:
        raise InputError(f"{name} cannot change its sign.")
    defaults = {p.name: p.default for p in declaration.main if p.unit == "mm" and p.default is not None}

    def grown(values: Mapping[str, Value], digits: int) -> dict[str, Value]:
        return {n: round(float(v) * ratio, digits) if declaration.unit(n) == "mm" else v for n, v in values.items()}

    held = {n: default for n, default in defaults.items() if n not in study.variables}
    return plan.changed(
        fixed=grown(held | study.fixed, 3) | {name: value},
        variables={
            n: _grown(span, ratio) if declaration.unit(n) == "mm" else span for n, span in study.variables.items()
        },
        baseline=grown(defaults | study.baseline, 9),
        baseline_name=f"{study.baseline_name} × {ratio:.4g}",
        start=[grown(design, 9) for design in study.start],
    )


def from_design(plan: Plan, name: str, parameters: Mapping[str, Value], within: float | None) -> Plan:
    """The study with a design as its baseline and first trial, and with that design's values for all that is fixed.

    Bounds widen to hold the design. With `within`, a share of each value, they close in around it.
    """
    study = plan.study
    design = Designs(plan.mechanism, parameters)
    start = {variable: float(design[variable][0]) for variable in study.variables}
    ranges = {key: _around(span, start[key], within) for key, span in study.variables.items()}
    # A stepped variable may have no room left to move.
    variables = {k: Variable(min=a, max=b, step=study.variables[k].step) for k, (a, b) in ranges.items() if a < b}
    fixed = plan.mechanism.declaration.conditions(study.fixed) | dict(parameters) | start
    with at(name):
        return plan.changed(
            fixed={key: value for key, value in fixed.items() if key not in variables},
            variables=variables,
            baseline=dict(parameters),
            baseline_name=name,
            start=[{key: start[key] for key in variables}],
        )


def share(text: str) -> float:
    """A percentage such as "10%", as a fraction."""
    try:
        percent = float(text.strip().removesuffix("%")) if text.strip().endswith("%") else math.nan
    except ValueError:
        percent = math.nan
    if not 0 < percent < 100:
        raise InputError(f'give a percentage above 0% and below 100%, such as 10%, not "{text}".')
    return percent / 100


def resized(plan: Plan, values: Mapping[str, Value]) -> list[str]:
    """The fixed lengths that checked `values` change by a tenth or more, which leaves the study's bounds behind."""
    lengths = [p for p in plan.mechanism.declaration.main if p.unit == "mm" and p.name not in plan.study.variables]
    held = {p.name: float(plan.study.fixed.get(p.name, p.default or 0)) for p in lengths}
    return [name for name, value in values.items() if held.get(name) and abs(float(value) / held[name] - 1) >= 0.1]


def _grown(span: Variable, ratio: float) -> Variable:
    low, high = _on_steps(span, float(f"{span.min * ratio:.6g}"), float(f"{span.max * ratio:.6g}"))
    return Variable(min=low, max=max(high, low + (span.step or 0)), step=span.step)


def _around(span: Variable, value: float, within: float | None) -> tuple[float, float]:
    if within is None:
        return _on_steps(span, min(span.min, value), max(span.max, value))
    reach = within * (abs(value) or span.max - span.min)
    # A bound that the design respects is a real limit, and stays.
    low = max(value - reach, span.min) if value >= span.min else value - reach
    high = min(value + reach, span.max) if value <= span.max else value + reach
    return _on_steps(span, float(f"{low:.12g}"), float(f"{high:.12g}"))


def _on_steps(span: Variable, low: float, high: float) -> tuple[float, float]:
    """The first and last values of the variable's own grid between `low` and `high`."""
    if span.step is None:
        return low, high
    first, last = math.ceil((low - span.min) / span.step - 1e-9), math.floor((high - span.min) / span.step + 1e-9)
    return round(span.min + first * span.step, 12), round(span.min + last * span.step, 12)

"""What a run says when nothing is feasible."""

import re
from pathlib import Path

import pytest

from tests.support import refusal, run, write


def in_the_way(constraints):
    study = f"""mechanism = "cam"
    variables = {{ mean_radius = [15, 50], amplitude = [0.5, 8] }}
    objectives = {{ tip_radius = "maximize" }}
    constraints = {{ {constraints} }}
    search = {{ trials = 24, refinement = 12000 }}"""
    message = refusal("optimize", write("s.toml", study), status=3)
    return message, {name: float(value) for name, value in re.findall(r"(\w+) [<>=]+ [^(]+\(nearest (.+?)\)", message)}


def test_limits_that_conflict_are_each_named_with_what_would_do():
    # tan 30° = 4·amplitude / √(mean_radius² − amplitude²), so mean_radius = 7·amplitude. The roller adds 5.
    limits = 'stroke = ">= 10", pressure_angle = "<= 30", envelope_radius = "<= 37", tip_radius = ">= -20"'
    message, nearest = in_the_way(limits)
    assert nearest == pytest.approx({"stroke": 8, "envelope_radius": 45, "pressure_angle": 37.0091}, rel=2e-3)
    assert "relax any one" in message


def test_the_relaxation_does_make_the_study_feasible():
    _, nearest = in_the_way('stroke = "= 10", envelope_radius = "<= 24", pressure_angle = "<= 80"')
    assert nearest == pytest.approx({"stroke": 8, "envelope_radius": 25}, rel=1e-4)
    relaxed = Path("s.toml").read_text(encoding="utf-8").replace("<= 24", f"<= {nearest['envelope_radius']}")
    run("optimize", write("relaxed.toml", relaxed))


def test_limits_that_must_all_give_way_are_named_together():
    message, nearest = in_the_way('stroke = ">= 20", max_roller_radius = ">= 500", pressure_angle = "<= 89"')
    assert nearest.keys() == {"stroke", "max_roller_radius"}
    assert "Relax them all" in message

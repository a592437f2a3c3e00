"""From a front to a design file."""

import tomllib
from pathlib import Path

import pytest

import govopt
from tests.support import BOX, meets_synchrony_limits, refusal, run, synchrony_costs

PUBLISHED = [0.2324, 223.724, -54.048]


def seeded(*options, study="synchrony"):
    run("seed", study, "--out", "d.toml", "--force", *options)
    return govopt.evaluate("d.toml")


def test_the_balanced_design_beats_the_published_one_and_names_its_origin(db):
    design, origin = seeded(), tomllib.loads(Path("d.toml").read_text(encoding="utf-8"))["origin"]
    assert (synchrony_costs(design) < PUBLISHED).all()
    assert (origin["run"], origin["choice"]) == (1, "balanced")
    assert design.asynchrony[0] == pytest.approx(govopt.front(1).set_index("id").asynchrony[origin["id"]], rel=1e-12)


def test_by_id_by_weights_and_within_limits(db):
    front = govopt.front(1)
    assert seeded("--id", 7).crank[0] == front.crank[6]
    only_energy = seeded("--weights", "asynchrony=0,transmission_angle=0")
    assert only_energy.kinetic_energy[0] == pytest.approx(front.kinetic_energy.min(), rel=1e-4)
    limited = seeded("--where", "asynchrony<=0.06", "--where", "transmission_angle > 60").iloc[0]
    assert (limited.asynchrony <= 0.06, limited.transmission_angle > 60) == (True, True)


@pytest.mark.parametrize("step", [0.1, 0.5, 2])
@pytest.mark.parametrize("design", [1, 60, 200])
def test_a_design_on_a_grid_meets_every_limit(db, design, step):
    found = seeded("--id", design, "--step", step)
    steps = found[list(BOX)].to_numpy() / step
    assert steps == pytest.approx(steps.round(), abs=1e-9)
    assert meets_synchrony_limits(found).all()
    assert all(low <= found[name][0] <= high for name, (low, high) in BOX.items())


def test_where_holds_on_the_grid_too(db):
    found = seeded("--step", 0.5, "--where", "asynchrony<=0.05")
    assert found.asynchrony[0] <= 0.05
    assert meets_synchrony_limits(found).all()


def test_the_other_mechanisms_go_on_a_grid(db):
    assert seeded("--step", 0.5, study="pendulum").amplitude_gap[0] <= 0.1
    assert seeded("--step", 0.5, study="cam").tip_radius[0] >= 1


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        (["--where", "asynchrony<=0.001"], 3, "no design on the front"),
        (["--step", 100], 3, "no design on a 100 mm grid"),
        (["--id", 99999], 2, "has no design 99999"),
        (["--where", "asynchrony<=1,250"], 2, "could be 1.25 or 1250"),
        (["--where", "asynchrny<1"], 2, 'Did you mean "asynchrony"?'),
        (["--weights", "crank=2"], 2, "not an objective"),
        (["--step", "nan"], 2, "not a number"),
        (["--step", "0"], 2, "the step must be"),
    ],
)
def test_what_cannot_be_had_is_said_and_nothing_is_written(db, options, status, cause):
    assert cause in refusal("seed", 1, "--out", "d.toml", *options, status=status)
    assert not Path("d.toml").exists()


def test_a_file_that_may_have_been_edited_is_not_replaced_unasked(db):
    Path("d.toml").write_text("# mine")
    assert "--force" in refusal("seed", 1, "--out", "d.toml")
    assert Path("d.toml").read_text() == "# mine"

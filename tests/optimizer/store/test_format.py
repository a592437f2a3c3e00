"""Files of format 1 keep opening. The fixtures were written once, by the first release, and are never made again."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import govopt
from tests.support import run, table

FIXTURES = Path(__file__).parent / "format-1"


@pytest.fixture(autouse=True)
def stored(_own_folder, tmp_path):
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)


def test_every_run_trial_and_front_is_read_whole():
    runs = govopt.runs()
    assert runs[["study", "state", "trials"]].to_numpy().tolist() == [
        ["small", "finished", 60],
        ["impossible", "infeasible", 20],
        ["cam", "interrupted", 20],
    ]
    with closing(sqlite3.connect("govopt.db")) as db:
        for number in runs.run:
            plain = pd.read_sql(f"SELECT * FROM trials_{number}", db).astype({"valid": bool, "feasible": bool})
            assert_frame_equal(govopt.trials(number), plain, check_dtype=False)
    assert_frame_equal(govopt.front("small"), pd.read_csv("front.csv"), check_exact=True)


def test_the_stored_study_file_still_means_the_stored_run():
    assert "already finished" in run("optimize", "small.toml").stderr


def test_the_interrupted_run_resumes_and_the_finished_one_extends():
    assert "resuming" in run("optimize", "cam", "--trials", 20, "--refinement", 300).stderr
    assert "carrying on" in run("optimize", "small.toml", "--trials", 80).stderr
    assert govopt.runs().state.tolist() == ["finished", "infeasible", "finished"]


def test_the_design_file_scores_as_it_did():
    design = table("evaluate", "design.toml").iloc[0]
    assert design.asynchrony == pytest.approx(govopt.front("small").asynchrony[0], rel=1e-9)


def test_the_run_exports():
    run("export", "small", "--out", "report.html")
    assert "asynchrony" in Path("report.html").read_text(encoding="utf-8")
    assert len(govopt.to_optuna("small").best_trials) == len(govopt.front("small"))

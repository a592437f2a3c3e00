"""A real Dask cluster on loopback, started by the commands that the docs give."""

import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import govopt
from tests.support import refusal, started, wait_until, write

MODEL = """
import os, time
from pathlib import Path
from govopt import Metric, Module, mechanism

def score(design):
    time.sleep(0.003)
    Path(f"worked-{os.getpid()}").touch()
    return {"reach": design["mean_radius"] * design["lobes"]}

SLOW = mechanism("cam").extend(Module(score, [Metric("reach")], batched=False))
"""
STUDY = """mechanism = "cam"
model = "slow.py"
variables = { mean_radius = [15, 50], amplitude = [0.5, 8] }
objectives = { reach = "minimize", pressure_angle = "minimize", stroke = "maximize" }
search = { trials = 400, refinement = 250 }
"""


@contextmanager
def dask(*arguments):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen([Path(sys.executable).with_name("dask"), *arguments, *local], **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def cluster():
    with ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json"))
        wait_until(lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().strip().endswith("}"))
        address = json.loads(Path("scheduler.json").read_text())["address"]
        yield address, [stack.enter_context(dask("worker", address, "--nthreads", "1", "--no-nanny")) for _ in range(2)]


def test_a_cluster_gives_the_front_of_one_process_also_when_a_worker_is_killed(cluster):
    address, workers = cluster
    write("slow.py", MODEL), write("slow.toml", STUDY)
    quick = {"trials": 200, "refinement": 5000}
    govopt.optimize("synchrony", **quick, scheduler=address, db="cluster.db")
    with started("optimize", "slow.toml", "--scheduler", address, "--db", "cluster.db") as search:
        wait_until(lambda: all(Path(f"worked-{worker.pid}").exists() for worker in workers))
        workers[0].kill()
        assert govopt.runs(db="cluster.db").state[1] == "running"
        assert search.wait(120) == 0, search.stderr.read()
    govopt.optimize("synchrony", **quick, jobs=1), govopt.optimize("slow.toml", jobs=1)
    for run in (1, 2):
        assert_frame_equal(govopt.front(run, db="cluster.db"), govopt.front(run), check_exact=True)


def test_an_address_that_is_none_is_refused():
    assert "no Dask scheduler answers" in refusal("optimize", "cam", "--scheduler", "nonsense://127.0.0.1")

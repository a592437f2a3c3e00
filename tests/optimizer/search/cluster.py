"""A real Dask cluster on loopback, started by the commands that the docs give."""

import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support import wait_until


@contextmanager
def cluster(folder, workers):
    """Its address and its workers' processes, which run in `folder`."""
    file = folder / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(_dask(folder, "scheduler", "--port", "0", "--scheduler-file", file))
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = ("worker", address, "--nthreads", "1", "--no-nanny")
        processes = [stack.enter_context(_dask(folder, *worker)) for _ in range(workers)]
        import distributed

        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, 90)
        yield address, processes


@contextmanager
def _dask(folder, *arguments):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": folder}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen([Path(sys.executable).with_name("dask"), *arguments, *local], **quiet) as process:
        try:
            yield process
        finally:
            process.kill()

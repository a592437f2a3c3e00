"""A real server and a real Chromium, for the dashboard's benchmark and its tests."""

import os
import re
import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.processes import GOVOPT

HOW_TO_GET_ONE = "No Chromium was found. Install it (apt-get install chromium), or name it in GOVOPT_BROWSER."


def find_chromium() -> str | None:
    names = [os.environ.get("GOVOPT_BROWSER"), "chromium", "chromium-browser", "google-chrome"]
    return next((path for name in names if name and (path := shutil.which(name))), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    # The plot in three dimensions needs WebGL, which without a graphics card is drawn in software.
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=find_chromium(), args=["--enable-unsafe-swiftshader"]) as browser,
    ):
        yield browser


@contextmanager
def serving(database: Path, *arguments: str) -> Iterator[tuple[str, "subprocess.Popen[str]"]]:
    """The address and the process of `govopt serve` on a free loopback port."""
    command = [GOVOPT, "serve", "--port", "0", "--db", str(database), *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout and re.search(r"http://\S+", server.stdout.readline())
            if not address:
                raise RuntimeError("the server did not start")
            yield address[0], server
        finally:
            server.send_signal(signal.SIGINT)
            try:
                server.wait(20)
            finally:
                server.kill()

"""How soon a browser shows the front of a large run, beside a default one."""

import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, Response

import govopt
from benchmarks.browser import HOW_TO_GET_ONE, chromium, find_chromium, serving
from benchmarks.common import Effort, report, verdict

_SHOWN = "document.querySelector('#plot .point') && document.querySelector('#table tbody tr')"


def visit(browser: Browser, address: str) -> tuple[float, float]:
    """Seconds until the front is drawn, with nothing in the browser's cache, and the megabytes of API answers."""
    answers: list[Response] = []
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        page = context.new_page()
        page.on("response", lambda answer: answers.append(answer))
        start = time.perf_counter()
        page.goto(address, wait_until="commit")
        page.wait_for_function(f"() => {_SHOWN}")
        seconds = time.perf_counter() - start
        page.locator("#card table").first.wait_for()
        return seconds, sum(len(answer.body()) for answer in answers if "/api/" in answer.url) / 1e6


def run(effort: Effort) -> None:
    if not find_chromium():
        print(f"\nThe dashboard is left out. {HOW_TO_GET_ONE}")
        return
    rows = [["trials", "front shown after (s)", "slowest (s)", "under 2 s", "ratio", "API payload (MB)", "ratio"]]
    found = []
    with TemporaryDirectory() as folder:
        path = Path(folder) / "bench.db"
        runs = {trials: govopt.optimize("synchrony", trials=trials, seed=trials, db=path) for trials in (1000, 50_000)}
        with serving(path) as (address, _), chromium() as browser:
            for trials, number in runs.items():
                times, sizes = zip(*(visit(browser, f"{address}#run={number}") for _ in effort.seeds), strict=True)
                found.append((median(times), max(sizes)))
                slower, larger = (f"{now / first:.2f}" for now, first in zip(found[-1], found[0], strict=True))
                shown = [f"{median(times):.2f}", f"{max(times):.2f}", verdict(max(times) < 2)]
                rows.append([f"{trials:,}", *shown, slower, f"{max(sizes):.2f}", larger])
    report(f"The dashboard in Chromium, median of {len(effort.seeds)} first visits", rows)

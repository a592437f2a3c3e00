"""The dashboard in a real Chromium. Any console error, or any request that leaves the server, fails a test."""

import os
import re
import tomllib
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import govopt
from benchmarks.browser import HOW_TO_GET_ONE, chromium, find_chromium, serving
from tests.support import QUICK, ROOT, run, write

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("GOVOPT_REQUIRE_BROWSER") else pytest.skip)(HOW_TO_GET_ONE)
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Start a server on the test's database, and open its page."""
    faults = []

    def open_page(view="", *arguments):
        address, _ = stack.enter_context(serving(Path("govopt.db"), *arguments))
        context = browser.new_context(viewport={"width": 1280, "height": 900}, reduced_motion="reduce")
        page = stack.enter_context(context).new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda asked: asked.url.startswith((address, "data:", "blob:")) or faults.append(asked.url))
        page.goto(f"{address}#{view}")
        return page

    with ExitStack() as stack:
        yield open_page
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).filter(visible=True).click()


def points(page, trace):
    return page.locator(f'#plot .point[data-trace^="{trace}"]')


def screen_place(page, axis, value):
    """Where a value lies, as a reader would find it from the axis's printed ticks."""
    read = f"ticks => ticks.map(tick => [Number(tick.textContent), Number(tick.getAttribute('{axis}'))])"
    ticks = np.array(page.locator(f"#plot text.{axis}").evaluate_all(read))
    return page.locator("#plot > svg").bounding_box()[axis] + np.polyval(np.polyfit(*ticks.T, 1), value)


def test_from_an_empty_database_to_a_compared_and_edited_design(visit):
    page = visit()
    press(page, "Run synchrony")
    expect(page.locator("#run-status progress")).to_be_visible()
    expect(page.locator("#run-status")).to_contain_text("Finished")
    front = govopt.front(1)
    expect(points(page, "front")).to_have_count(len(front))

    # Brush the upper half of an axis.
    axis = page.locator('.axis[data-name="transmission_angle"]')
    axis.scroll_into_view_if_needed()
    box = axis.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down(), page.mouse.move(box["x"] + box["width"] / 2, box["y"] - 5), page.mouse.up()
    least = float(page.get_by_label("least transmission_angle").input_value())
    kept = front[front.transmission_angle >= least]
    assert least == pytest.approx(57.6, abs=0.5)
    expect(points(page, "front")).to_have_count(len(kept))
    expect(page.locator("#table")).to_contain_text(f"of {len(kept):,}")

    # Select in the plot, and by keyboard in the sorted table.
    page.locator("#plot").scroll_into_view_if_needed()
    heaviest, lightest = (kept.loc[kept.kinetic_energy.agg(end)] for end in ("idxmax", "idxmin"))
    page.mouse.click(screen_place(page, "x", heaviest.asynchrony), screen_place(page, "y", heaviest.kinetic_energy))
    expect(page.locator("#card h2")).to_have_text(f"Design {heaviest.id:.0f}")
    press(page, "Pin")
    page.locator("#table th button", has_text="energy").press("Enter")
    page.locator("#table tbody button").first.press("Enter")
    expect(page.locator("#card h2")).to_have_text(f"Design {lightest.id:.0f}")
    press(page, "Pin")

    press(page, "Compare (2)")
    energies = page.locator("#view-compare tr", has_text="kinetic_energy")
    expect(energies).to_contain_text(f"−{100 - lightest.kinetic_energy / 2.23724:.1f}%")

    # Edit the published design into the paper's other one, and into one that cannot be built.
    page.get_by_role("button", name="Open").first.click()
    page.get_by_label("rod", exact=True).fill("5")
    expect(page.locator("#picture")).to_contain_text("Crank and rod cannot reach the pawl at rest")
    page.get_by_label("rod", exact=True).fill("35")
    expect(page.locator("#picture")).to_contain_text("Left tip lags 0.1945 mm")
    expect(page.locator("#analyses")).to_contain_text("Tighten")
    expect(page.locator("#analyses")).to_contain_text("It trips from")

    page.reload()
    expect(page.get_by_label("rod", exact=True)).to_have_value("35")
    press(page, "Front")
    expect(points(page, "front")).to_have_count(len(kept))
    expect(page.locator("#tabs")).to_contain_text("Compare (2)")


def test_the_form_starts_a_study_that_can_be_cancelled_resumed_and_overlaid(db, visit):
    page = visit("run=3")
    press(page, "Change and run again")
    hostile = "<img src=x onerror=alert(1)><b>"
    page.get_by_label("Name", exact=True).fill(hostile)
    page.get_by_label("Description").fill(hostile)
    page.get_by_label("pressure_angle max").fill("20")
    page.get_by_label("Refinement").fill("500000")
    press(page, "Start study")
    expect(points(page, "front so far").first).to_be_attached()
    press(page, "Cancel")
    expect(page.locator("#front-message")).to_contain_text("not its final front")
    press(page, "Resume")
    expect(page.locator("#run-status")).to_contain_text("Finished")
    page.get_by_label("Overlay run 3").check()
    expect(page.locator("#findings")).to_contain_text(re.compile("constraints.pressure_angle.*max 20.*max 30"))
    expect(points(page, "run 3")).to_have_count(len(govopt.front(3)))
    expect(page.locator("#plot .keys")).to_contain_text(hostile)
    page.get_by_label("Z", exact=True).select_option("pressure_angle")
    expect(page.locator("#plot .legendtext").first).to_contain_text(hostile)
    expect(page.locator("img")).to_have_count(0)


def test_each_mechanism_is_drawn_moves_and_is_saved_on_a_grid(db, visit):
    page = visit("view=design")
    for number, link in ((1, "pawl"), (2, "arm"), (3, "roller")):
        page.goto(f"{page.url.partition('#')[0]}#view=design&run={number}")
        picture = page.locator("#picture")
        expect(picture).to_contain_text(link)
        expect(page.locator("#curves .trace").first).to_be_attached()
        slider, drawn = picture.get_by_role("slider"), picture.locator("svg").first
        slider.press("Home")
        at_rest = drawn.inner_html()
        slider.press("End")
        assert drawn.inner_html() != at_rest
        press(page, "Find the nearest within limits")
        expect(page.locator("#seed")).to_contain_text("within every limit")
        with page.expect_download() as download:
            press(page, "TOML")
        saved = tomllib.loads(download.value.path().read_text(encoding="utf-8"))
        assert saved["origin"]["run"] == number
        assert all(value % 0.5 == 0 for name, value in saved["parameters"].items() if name != "trip_time")
        assert page.evaluate("document.documentElement.scrollWidth") <= 1280


def test_trials_are_marked_apart_from_the_front_and_the_plot_zooms(db, visit):
    page = visit("run=1&explored=true&infeasible=true")
    outlines = {points(page, name).first.get_attribute("d") for name in ("front", "explored", "infeasible")}
    assert len(outlines) == 3
    page.get_by_label("Infeasible trials").uncheck(), page.get_by_label("Explored trials").uncheck()
    expect(points(page, "explored")).to_have_count(0)
    corners = [(screen_place(page, "x", x), screen_place(page, "y", y)) for x, y in ((0.05, 100), (0.08, 130))]
    page.mouse.move(*corners[0]), page.mouse.down(), page.mouse.move(*corners[1]), page.mouse.up()
    inside = len(govopt.front(1).query("0.05 < asynchrony < 0.08 and 100 < kinetic_energy < 130"))
    assert points(page, "front").count() == pytest.approx(inside, rel=0.05)
    press(page, "Show all")
    expect(points(page, "front")).to_have_count(len(govopt.front(1)))


def test_the_plot_is_not_drawn_again_for_a_change_elsewhere(db, visit):
    page = visit("run=1")
    picture = page.locator("#plot > svg").element_handle()
    press(page, "Pin")
    expect(page.locator("#tabs")).to_contain_text("Compare (1)")
    assert picture.evaluate("element => element.isConnected")


def test_a_users_mechanism_and_an_infeasible_run(visit):
    run("optimize", ROOT / "examples" / "flyball.toml", *QUICK)
    tight = 'variables = { amplitude = [1, 5] }\nobjectives = { stroke = "maximize" }\nconstraints.stroke.min = 11'
    run("optimize", write("tight.toml", f'mechanism = "cam"\n{tight}'), *QUICK, status=3)
    page = visit("", "--model", str(ROOT / "examples" / "flyball.py"))
    expect(page.locator("#front-message")).to_contain_text("In the way: stroke >= 11 mm")
    page.get_by_role("button", name="1 · flyball").click()
    expect(page.locator("#plot")).to_contain_text("speed_spread (%)")
    expect(page.locator("#card")).to_contain_text("spindle")

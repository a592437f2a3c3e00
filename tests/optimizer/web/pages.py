"""What the tests of the page do again and again."""

import tomllib

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

expect.set_options(timeout=90_000)


def press(within, name):
    within.get_by_role("button", name=name, exact=True).filter(visible=True).click()


def from_menu(page, menu, name):
    page.locator(".menu summary", has_text=menu).click()
    press(page, name)


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def set_filter(page, text):
    enter(page.locator("#filter-text"), text)
    expect(page.locator("#filter-text")).to_have_value("")


def by_name(page, name):
    """A field of the study form or of the ranges, by its code name and its role there."""
    return page.locator(f'[data-focus="{name}"]').filter(visible=True)


def add_entry(page, table, name):
    page.get_by_label(f"Choose for {table}").select_option(name)
    press(page, f"Add to {table}")


def downloaded(page, action):
    with page.expect_download(timeout=120_000) as download:
        action()
    return download.value.path()


def design_file(page):
    return tomllib.loads(downloaded(page, lambda: press(page, "TOML")).read_text(encoding="utf-8"))


def run_shown(page):
    return int(page.locator("#run-title h1").inner_text().split()[1])


def points(page, trace):
    return page.locator(f'#plot .point[data-trace^="{trace}"]')


def ticks(page, axis):
    """The axis's printed texts, with their places in the picture."""
    read = f"ticks => ticks.map(tick => [tick.textContent, Number(tick.getAttribute('{axis}'))])"
    return dict(page.locator(f"#plot text.{axis}").evaluate_all(read))


def screen_place(page, axis, value):
    """Where a value lies, as a reader would find it from the ticks."""
    marks = np.array([(float(text), place) for text, place in ticks(page, axis).items()])
    return page.locator("#plot > svg").bounding_box()[axis] + np.polyval(np.polyfit(*marks.T, 1), value)


def assert_sound(page):
    """Nothing runs off the side of the window, and axe finds nothing serious."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    found = Axe().run(page).response["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == []

"""The dashboard in a real Chromium. Any console error, or any request that leaves the server, fails a test.

The tests share one browser and one server. Each may add runs, and changes no other.
"""

import html
import os
import re
import shutil
import zipfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import govopt
from benchmarks.browser import HOW_TO_GET_ONE, chromium, find_chromium, serving
from govopt.store.reading import find_run
from tests.optimizer.web.pages import (
    add_entry,
    assert_sound,
    by_name,
    design_file,
    downloaded,
    enter,
    from_menu,
    points,
    press,
    run_shown,
    screen_place,
    set_filter,
    ticks,
)
from tests.support import BOX, QUICK, ROOT, meets_synchrony_limits, read_csv, run, write

FLYBALL = ROOT / "examples" / "flyball"
TIGHT = 'mechanism = "cam"\nvariables.amplitude = [1, 5]\nobjectives.stroke = "maximize"\nconstraints.stroke.min = 11'
HOSTILE = "<img src=x onerror=alert(1)><b>"


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("GOVOPT_REQUIRE_BROWSER") else pytest.skip)(HOW_TO_GET_ONE)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def shared(browser, three_runs, tmp_path_factory):
    """The server's address and database. Run 4 is of a user's model, and run 5 has nothing feasible."""
    path = Path(shutil.copy(three_runs, tmp_path_factory.mktemp("page")))
    run("optimize", f"{FLYBALL}.toml", *QUICK, "--db", path)
    run("optimize", write(path.with_name("tight.toml"), TIGHT), *QUICK, "--db", path, status=3)
    with serving(path, "--model", f"{FLYBALL}.py") as (address, _):
        yield address, path


@pytest.fixture
def open_page(browser):
    faults = []

    def opened(address, view=""):
        context = browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
        page = stack.enter_context(context).new_page()
        page.set_default_timeout(90_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda asked: asked.url.startswith((address, "data:", "blob:")) or faults.append(asked.url))
        page.goto(f"{address}#{view}")
        return page

    with ExitStack() as stack:
        yield opened
    assert faults == []


@pytest.fixture
def visit(shared, open_page, monkeypatch):
    monkeypatch.setenv("GOVOPT_DB", str(shared[1]))
    return lambda view: open_page(shared[0], view)


def test_from_an_empty_database_to_the_package_of_a_filtered_design_on_a_grid(open_page):
    with serving(Path("govopt.db")) as (address, _):
        page = open_page(address)
        press(page, "Run synchrony")
        expect(page.locator("#run-status")).to_contain_text("Finished")
        set_filter(page, "transmission angle ≥ 60°")
        expect(points(page, "front")).to_have_count(len(govopt.front(1).query("transmission_angle >= 60")))
        # This design stands on the filter's edge, where a grid that ignored it would cross it.
        page.locator("#picks button").first.click()
        press(page, "Verdict and files")
        press(page, "Put on a grid")
        expect(page.locator("#taking")).to_contain_text("On a 0.5 mm grid ✓")
        expect(page.locator("#verdict li", has_text="Meets your filter")).to_have_attribute("data-state", "pass")
        expect(page.locator("#verdict .headline")).not_to_contain_text("Checking")
        headline = page.locator("#verdict .headline").inner_text()
        assert_sound(page)
        shutil.copy(downloaded(page, lambda: press(page, "Download the package")), "package.zip")
        page.close()
    with zipfile.ZipFile("package.zip") as package:
        texts = {Path(name).suffix: package.read(name).decode(errors="replace") for name in package.namelist()}
    design = govopt.evaluate(write("design.toml", texts[".toml"]))
    assert design.transmission_angle[0] >= 60
    assert (design[list(BOX)] % 0.5 == 0).all(axis=None)
    assert meets_synchrony_limits(design).all()
    assert headline in html.unescape(texts[".html"])
    assert {".dxf", ".csv"} <= texts.keys()


def test_one_filter_governs_the_plot_the_picks_the_table_and_the_files(visit):
    page, front = visit("run=1"), govopt.front(1)
    axis = page.locator('.axis[data-name="transmission_angle"]')
    # The card and the picks come last, and may move what is below them.
    expect(page.locator("#card h2")).to_be_visible(), expect(page.locator("#picks button").first).to_be_visible()
    axis.scroll_into_view_if_needed()
    box = axis.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down(), page.mouse.move(box["x"] + box["width"] / 2, box["y"] - 5), page.mouse.up()
    least = by_name(page, "least transmission_angle")
    assert float(least.input_value()) == pytest.approx(front.transmission_angle.agg(["min", "max"]).mean(), abs=0.5)
    enter(least, "62,5")
    kept = front[front.transmission_angle >= 62.5].set_index("id", drop=False)
    expect(points(page, "front")).to_have_count(len(kept))
    expect(page.locator("#table")).to_contain_text(f"of {len(kept):,}")
    for place, name in enumerate(["asynchrony", "kinetic_energy"]):
        page.locator("#picks button").nth(place).click()
        expect(page.locator("#card h2")).to_have_text(f"Design {kept[name].idxmin()}")
    table = read_csv(downloaded(page, lambda: from_menu(page, "Export", "Front (CSV)")).read_text())
    assert table.id.tolist() == kept.id.tolist()

    # A chosen design that drops out gives way to one that is left.
    set_filter(page, "transmission_angle >= 68")
    expect(page.locator("#card h2")).not_to_have_text(f"Design {kept.kinetic_energy.idxmin()}")
    assert kept.transmission_angle[int(page.locator("#card h2").inner_text().split()[1])] >= 68
    enter(page.locator("#filter-text"), "rods > 1")
    expect(page.locator("#filter")).to_contain_text('Did you mean "rod"')
    page.get_by_label("Show code names").check()
    expect(page.locator("#card code", has_text="kinetic_energy")).to_be_visible()
    assert_sound(page)
    press(page, "Change and run again"), press(page, "Add the filter")
    expect(by_name(page, "transmission_angle limit")).to_have_value("≥ 68")


def test_the_picks_of_an_earlier_filter_cannot_be_pressed(visit):
    page, held = visit("run=1"), []
    pick = page.locator("#picks button").first
    expect(pick).to_be_enabled()
    page.route(re.compile("picks"), lambda route: held.append(route))
    set_filter(page, "transmission angle ≥ 60")
    expect(pick).to_be_disabled()
    while not held:
        page.wait_for_timeout(20)
    page.unroute_all()
    expect(pick).to_be_enabled()


def test_back_and_reload_lose_no_pin_filter_or_edit(visit):
    page, front = visit("run=1"), govopt.front(1).set_index("id")
    heaviest, lightest = front.kinetic_energy.idxmax(), front.kinetic_energy.idxmin()
    expect(points(page, "front")).to_have_count(len(front))
    place = front.loc[heaviest]
    page.mouse.click(screen_place(page, "x", place.asynchrony), screen_place(page, "y", place.kinetic_energy))
    expect(page.locator("#card h2")).to_have_text(f"Design {heaviest}")
    picture = page.locator("#plot > svg").element_handle()
    press(page, "Pin")
    expect(page.locator("#tabs")).to_contain_text("Compare (1)")
    assert picture.evaluate("element => element.isConnected"), "the plot was drawn again for a change elsewhere"
    by_name(page, "sort kinetic_energy").press("Enter")
    page.locator("#table tbody button").first.press("Enter")
    press(page, "Design")
    expect(page.locator("#verdict h2")).to_have_text(f"Design {lightest}")
    press(page, "Pin")
    set_filter(page, "rod <= 69")
    enter(page.locator("#input-rod_trim"), "0,25")
    expect(page.locator("#verdict h2")).to_contain_text("edited")
    page.get_by_role("button", name="3 · cam").click()
    expect(page.locator("#filter .chip")).to_have_count(0)
    for place in ("#verdict h2", "#card h2"):
        page.go_back()
        expect(page.locator("#filter .chip")).to_have_count(1)
        expect(page.locator(place)).to_be_visible()
        expect(page.locator(place)).to_have_text(f"Design {lightest}, edited")
    page.reload()
    expect(page.locator("#card h2")).to_have_text(f"Design {lightest}, edited")
    expect(page.locator("#filter .chip")).to_contain_text("69")
    press(page, "Published")
    press(page, f"Back to design {lightest}, edited")
    press(page, "Compare (2)")
    energies = page.locator("#side-by-side tr", has=page.locator("[data-marks=kinetic_energy]"))
    expect(energies).to_contain_text(f"−{100 - front.kinetic_energy[lightest] / 2.23724:.1f}%")
    assert_sound(page)


def test_typed_edits_are_read_as_meant_and_survive_the_grid(visit):
    page = visit('run=1&view=design&design={"run":1,"id":0}')
    rod = page.locator("#input-rod")
    rod.fill("5")
    expect(page.locator("#verdict")).to_contain_text("Crank and rod cannot reach the pawl at rest")
    rod.fill("3x")
    expect(page.locator("#inputs")).to_contain_text('"3x" is not a number')
    press(page, "TOML")
    expect(page.locator("#notice")).to_contain_text("Correct the field")
    rod.fill("35,0 mm")
    expect(page.locator("#picture")).to_contain_text(re.compile(r"0.1945\smm"))
    expect(page.locator("#picture .measure.marked").first).to_have_attribute("data-parameter", "rod")
    page.locator("#inputs .input[data-marks=crank]").hover()
    expect(page.locator("#picture .measure.marked").first).to_have_attribute("data-parameter", "crank")

    middle = govopt.front(1).iloc[len(govopt.front(1)) // 2]
    page.goto(page.url.partition("#")[0] + f'#run=1&view=design&design={{"run":1,"id":{middle.id:.0f}}}')
    expect(page.locator("#verdict h2")).to_have_text(f"Design {middle.id:.0f}")
    odd = round(middle.rod) - 0.25
    rod.fill(str(odd).replace(".", ",")), page.locator("#input-stop_radius").fill("103")
    press(page, "Put on a grid")
    expect(page.locator("#taking")).to_contain_text(re.compile(f"On a 0.5 mm grid, but for .* {odd}"))
    saved = design_file(page)
    assert (saved["parameters"].pop("rod"), saved["parameters"]["stop_radius"]) == (odd, 103)
    assert all(saved["parameters"][name] % 0.5 == 0 for name in BOX if name != "rod")
    assert (saved["origin"]["id"], saved["origin"]["grid"]) == (middle.id, "0.5 mm")


def test_a_value_that_is_still_being_read_outlasts_a_redrawing(visit):
    page, held = visit('run=1&view=design&design={"run":1,"id":0}'), []
    page.route("**/api/read", lambda route: held.append(route), times=1)
    page.locator("#input-crank").fill("26")
    enter(page.locator("#input-rod"), "36")
    expect(page.locator("#input-rod")).to_have_class(re.compile("edited"))
    held[0].continue_()
    expect(page.locator("#input-crank")).to_have_value("26", timeout=5000)
    assert [design_file(page)["parameters"][name] for name in ("crank", "rod")] == [26, 36]


def test_a_spring_that_follows_the_rated_speed_is_shown_and_can_be_held(visit):
    page = visit('run=1&view=design&design={"run":1,"id":0}')
    torque = govopt.evaluate("governor", metrics=["spring_torque"]).spring_torque[0]
    preload = page.locator("#input-spring_preload")
    expect(preload).to_have_attribute("placeholder", f"{torque:.5g}")
    page.locator("#inputs summary", has_text="Lift").click()
    page.locator("#input-rated_speed").fill("2")
    # Spin balances the preload, so that goes with the square of the speed.
    expect(page.locator("#following")).to_contain_text(f"from {torque:.4g} to {4 * torque:.4g}")
    expect(page.locator("#scores")).not_to_contain_text("published")
    press(page, "Hold them as they were")
    expect(page.locator("#following")).to_be_empty()
    assert design_file(page)["parameters"]["spring_preload"] == pytest.approx(torque, rel=1e-5)
    expect(page.locator("#verdict .headline")).to_contain_text("Do not build")
    page.locator("#input-rated_speed").fill("1"), page.locator("#input-stop_count").fill("6")
    press(page, "Catching")
    expect(page.locator("#analysis")).to_contain_text("This design has 6 stops")
    motion = page.locator("#analysis .motion").first
    at_rest = motion.locator("svg").first.inner_html()
    motion.get_by_role("slider").press("End")
    assert motion.locator("svg").first.inner_html() != at_rest
    expect(motion.locator(".event")).to_have_text("caught")
    page.locator("#analysis .chart").first.scroll_into_view_if_needed()
    expect(page.locator("#analysis .chart .trace").first).to_be_attached()


def test_a_design_on_a_limit_is_at_the_limit_and_a_far_baseline_leaves_the_front_its_room(visit):
    Path("far.toml").write_text(
        'mechanism = "cam"\nvariables.amplitude = [0.2, 0.4]\nconstraints.stroke.max = 0.7\n'
        'objectives = { stroke = "maximize", pressure_angle = "minimize" }'
    )
    page = visit(f"run={govopt.optimize('far.toml', trials=60, refinement=3000)}")
    page.locator("#picks button").first.click()
    expect(page.locator("#card")).to_contain_text("at the limit ✓")
    assert "e-" not in page.locator("#card").inner_text()
    expect(page.locator("#plot .keys")).to_contain_text("off the plot")
    low, high = (screen_place(page, "x", stroke) for stroke in (0.4, 0.7))
    assert high - low > 0.7 * page.locator("#plot").bounding_box()["width"]


def test_the_form_keeps_its_draft_and_starts_a_study_that_can_be_cancelled_resumed_and_overlaid(visit):
    page = visit("run=3")
    press(page, "Change and run again")
    by_name(page, "name").fill(HOSTILE), by_name(page, "description").fill(HOSTILE)
    by_name(page, "pressure_angle limit").fill("≤ 20,5°")
    by_name(page, "refinement").fill("many")
    page.reload()
    press(page, "Start study")
    expect(page.locator("#view-new .complaint")).to_contain_text('"many" is not a number')
    assert_sound(page)
    by_name(page, "refinement").fill("4 000 000")
    press(page, "Start study")
    expect(points(page, "front so far").first).to_be_attached()
    press(page, "Cancel")
    expect(page.locator("#front-message")).to_contain_text("not its final front")
    press(page, "Resume")
    expect(page.locator("#run-status")).to_contain_text("Running")
    press(page, "Cancel")
    page.get_by_label("Overlay run 3", exact=True).check()
    expect(page.locator("#differences")).to_contain_text(re.compile("constraints.pressure_angle.*max 20.5.*max 30"))
    expect(points(page, "run 3")).to_have_count(len(govopt.front(3)))
    expect(page.locator("#plot .keys")).to_contain_text(HOSTILE)
    page.get_by_label("Z", exact=True).select_option("pressure_angle")
    expect(page.locator("#plot .legendtext").first).to_contain_text(HOSTILE)
    expect(page.locator("img")).to_have_count(0)


def test_every_kind_of_entry_goes_through_the_form_and_into_the_plots(visit, shared):
    page = visit("view=new&from=synchrony")
    by_name(page, "rod kind").select_option("values")
    by_name(page, "rod values").fill("40; 52,5; 60 mm; 70")
    by_name(page, "crank kind").select_option("log")
    by_name(page, "crank min").fill("2")
    by_name(page, "rocker min").fill("30"), by_name(page, "rocker max").fill("30")
    add_entry(page, "Variables", "tolerance_class")
    for box in page.get_by_role("checkbox", name=re.compile(r" [cv]$")).all():
        box.uncheck()
    enter(page.get_by_label("New formula"), "reach = rod - crank")
    add_entry(page, "Limits", "reach"), by_name(page, "reach limit").fill("≥ 5")
    add_entry(page, "Limits", "crank_travel"), by_name(page, "crank_travel limit").fill("8 ± 0,01")
    settings = {"time_limit": "600 s", "evaluations": "12000", "batch": "10"}
    for key, text in settings.items():
        by_name(page, key).fill(text)
    press(page, "Start study")
    expect(page.locator("#run-status")).to_contain_text("Finished")
    study, front = find_run(shared[1], run_shown(page)).study, govopt.front(run_shown(page))
    assert (study.search.time_limit, study.search.evaluations, study.search.batch) == (600, 12_000, 10)
    assert (study.variables["rod"].values, study.variables["crank"].log) == ([40, 52.5, 60, 70], True)
    assert (study.variables["tolerance_class"].values, study.fixed["rocker"]) == (["f", "m"], 30)
    assert front.crank_travel.between(7.99, 8.01).all()
    assert front.reach.tolist() == pytest.approx((front.rod - front.crank).clip(5).tolist())

    page.get_by_label("X", exact=True).select_option("tolerance_class")
    page.get_by_label("Y", exact=True).select_option("crank")
    expect(page.locator("#plot .title").nth(1)).to_contain_text("rank")
    assert set(front.tolerance_class) <= ticks(page, "x").keys() <= {"f", "m"}
    marks = np.array([(np.log(float(text)), place) for text, place in ticks(page, "y").items()])
    assert len(marks) > 2
    assert np.polyval(np.polyfit(*marks.T, 1), marks[:, 0]) == pytest.approx(marks[:, 1])
    word = front.tolerance_class[0]
    by_name(page, "tolerance_class").select_option(word)
    expect(points(page, "front")).to_have_count(len(front[front.tolerance_class == word]))
    press(page, "Why")
    expect(page.locator("#influence")).to_contain_text(f"{word} 100%")

    # The stored study fills the form again as it was meant.
    press(page, "Change and run again")
    expect(by_name(page, "crank_travel limit")).to_have_value("= 8 ± 0.01")
    expect(by_name(page, "reach formula")).to_have_value("rod - crank")


def test_a_run_that_its_time_limit_ended_offers_to_go_on_and_failures_are_told(visit):
    fault = '    assert (designs["arm"] < 290).all(), "too long"\n    load ='
    write("flyball.py", Path(f"{FLYBALL}.py").read_text(encoding="utf-8").replace("    load =", fault))
    shutil.copy(f"{FLYBALL}.toml", "faulty.toml")
    run("optimize", "faulty.toml", "--refinement", "4000000", "--time-limit", "3")
    page = visit("")
    expect(page.locator("#run-status")).to_contain_text("Ended by its time limit")
    expect(page.get_by_role("button", name="Resume")).to_be_visible()
    expect(page.locator("#failures")).to_contain_text("too long")
    expect(page.locator("#card")).to_contain_text("start the server with --model")


def test_the_form_starts_a_gaussian_process(visit, shared):
    page = visit("view=new&from=5")
    by_name(page, "stroke limit").fill("3 to 8"), by_name(page, "name").fill("few")
    page.get_by_label("Sampler").select_option("gp")
    by_name(page, "evaluations").fill("14")
    press(page, "Start study")
    expect(page.locator("#run-status")).to_contain_text("Finished")
    assert find_run(shared[1], "few").study.search.sampler == "gp"
    assert govopt.front("few").stroke.between(3, 8).all()


def test_the_why_view_explains_a_users_model_and_starts_the_relaxed_study_and_a_second_seed(visit, shared):
    page = visit("run=4")
    expect(page.locator("#card")).to_contain_text("spindle")
    expect(page.locator("#plot")).to_contain_text("Speed spread (%)")
    press(page, "Why")
    # The mass is twice the ball's plus the sleeve's, whose variances are as 5² to 20².
    sleeve = page.locator("#influence tr", has=page.locator("[data-marks=sleeve_mass]")).first
    expect(sleeve.locator("td").last).to_have_text(re.compile("9[345]%"))
    expect(page.locator("#exchange li").first).to_be_visible()
    arm = page.locator("#holding tr", has=page.locator("[data-marks=arm]"), has_text="≤")
    enter(arm.get_by_role("textbox"), "350")
    expect(arm).to_contain_text(re.compile("Speed spread .* →"))
    assert_sound(page)
    arm.get_by_role("button", name="Run with").click()
    expect(page.locator("#differences")).to_contain_text("350")
    expect(page.locator("#run-status")).to_contain_text("Finished")
    assert govopt.front(run_shown(page)).arm.max() > 340
    press(page, "Why")
    press(page, "Run seed 2")
    expect(page.locator("#differences")).to_contain_text("search.seed")


def test_a_run_with_nothing_feasible_says_why_and_leads_to_one_that_has(visit):
    page = visit("run=5")
    expect(page.locator("#front-message")).to_contain_text("stroke ≥ 11 mm")
    assert_sound(page)
    press(page, "Open nearest design 1")
    expect(page.locator("#verdict li", has_text="Meets its limits")).to_have_attribute("data-state", "fail")
    press(page, "Front"), press(page, "See what relaxing would do")
    press(page, "Run with that")
    expect(points(page, "front")).to_have_count(1)


def test_a_run_is_renamed_noted_and_deleted_and_its_shortlisted_design_stays(visit):
    number = govopt.optimize("pendulum", seed=77, trials=60, refinement=3000)
    page = visit(f"run={number}&view=design")
    from_menu(page, "Manage", "Rename or add a note…")
    page.locator("dialog input").fill("For the test rig"), page.locator("dialog textarea").fill(HOSTILE)
    press(page, "Save")
    expect(page.locator("#run-title")).to_contain_text(re.compile(f"For the test rig.*{re.escape(HOSTILE)}"))
    press(page, "Put on a grid")
    expect(page.locator("#taking")).to_contain_text("On a 0.5 mm grid")
    kept = design_file(page)["parameters"]
    press(page, "Shortlist…")
    enter(page.locator("dialog input"), "A/1")
    expect(page.locator("#notice")).to_contain_text("is on the shortlist")
    press(page, "Compare (0)"), press(page, "Open A/1")
    expect(page.locator("#verdict h2")).to_have_text("A/1")
    from_menu(page, "Manage", "Delete…"), press(page.locator("dialog"), "Cancel")
    assert number in govopt.runs().run.tolist()
    from_menu(page, "Manage", "Delete…"), press(page, "Delete")
    expect(page.locator("#runs")).not_to_contain_text("For the test rig")
    assert number not in govopt.runs().run.tolist()
    press(page, "Compare (0)")
    expect(page.locator("#shortlist")).to_contain_text(f"run {number}, deleted")
    saved = govopt.evaluate(shutil.copy(downloaded(page, lambda: press(page, "TOML of A/1")), "kept.toml"))
    assert saved[list(kept)].iloc[0].to_dict() == kept
    press(page, "Remove A/1"), press(page, "Remove")
    expect(page.locator("#shortlist")).not_to_contain_text("A/1")


def test_trials_are_marked_apart_from_the_front_and_the_plot_zooms(visit):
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


@pytest.mark.parametrize(("number", "link"), [(2, "arm"), (3, "roller")])
def test_the_other_mechanisms_are_drawn_and_move(visit, number, link):
    picture = visit(f"run={number}&view=design").locator("#picture")
    expect(picture).to_contain_text(link)
    at_rest = picture.locator("svg").first.inner_html()
    picture.get_by_role("slider").press("PageUp")
    assert picture.locator("svg").first.inner_html() != at_rest

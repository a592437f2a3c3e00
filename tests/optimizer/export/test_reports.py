import re
from pathlib import Path

import pytest

from tests.support import QUICK, run, write

HOSTILE = "<script>alert(1)</script>"


def report(source):
    run("export", source, "--out", "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert not re.search(r'<script|<link|(?:src|href)="(?!#|data:)', page)
    assert "data:image/svg+xml" in page
    return " ".join(re.sub(r"<[^>]+>", " ", page).split())


def test_a_designs_report_holds_its_margins_baseline_assumptions_and_analyses():
    write("d.toml", 'mechanism = "governor"\nparameters = { rod = 35 }\nconstraints = { asynchrony = { max = 0.1 } }')
    text = report("d.toml")
    wanted = [
        "0.1945",
        "0.2324",
        "-0.0945",
        "assumed",
        "Tighten",
        "Tripping speed",
        "certifies nothing",
        "govopt evaluate",
    ]
    assert [words for words in wanted if words not in text] == []


def test_the_baseline_shares_a_designs_conditions_but_not_its_parts():
    own = "counterweight_mass = 200, counterweight_y = 30, pawl_inertia = 0.001, spring_setting = 1.1"
    text = report(write("d.toml", f'mechanism = "governor"\nparameters = {{ {own}, rated_speed = 1.6 }}'))
    assert re.search(r"kinetic_energy \S+ N·mm 223.724 ", text)
    assert "spring_setting 1.1 1.25 " in text
    assert "window_min 1.84 m/s 1.84 " in text


@pytest.mark.parametrize("study", ["synchrony", "pendulum", "cam"])
def test_a_runs_report_says_how_to_reproduce_it(db, study):
    text = report(study)
    assert "govopt optimize" in text
    assert "refinement = 25000" in text


def test_users_text_stays_text():
    study = 'mechanism = "cam"\nvariables = { amplitude = [1, 5] }\nobjectives = { stroke = "maximize" }'
    run(
        "optimize",
        write("<b>&$x^$.toml", f'description = "{HOSTILE}"\nbaseline_name = "{HOSTILE} $^$"\n{study}'),
        *QUICK,
    )
    text = report(1)
    assert "&lt;script&gt;alert(1)" in text
    assert "&lt;b&gt;&amp;$x^$" in text

// The Design view: one design's dimensions to edit, its motion, its scores, its curves and the costly analyses.

import { chartCards, fillCharts } from "./charts.js";
import { inspect } from "./data.js";
import { byId, draw, h } from "./dom.js";
import { showEditor, showSeed } from "./editor.js";
import { mechanism } from "./mechanism.js";
import { comparedTable, limitsTable, objectivesTable, pinButton, verdict } from "./scores.js";
import { state } from "./state.js";
import { assumptions, named, number, sentence } from "./words.js";

// Costly analyses wait this long for the typing to stop, in milliseconds.
const PAUSE = 350;

export async function showDesign(design, current) {
  const { run } = design;
  const key = [run.id, design.parameters];
  const found = await inspect(design);
  if (!current()) return;
  showEditor(design, found.row);
  showSeed(design, found);
  draw(byId("picture"), [key, design.reference, state.pins], () => [
    h("div", { class: "row spread" }, h("h2", {}, sentence(design.title)), pinButton(design)),
    verdict(run, found.row),
    found.drawing && mechanism(found.drawing),
  ]);
  if (draw(byId("curves"), key, () => chartCards(found.charts))) fillCharts(byId("curves"), found.charts);
  const analyses = byId("analyses");
  if (analyses.dataset.shows === JSON.stringify(key)) return;
  delete analyses.dataset.shows;
  showScores(design, found);
  const costly = found.row.valid && run.has_code && run.declaration.groups.some((group) => group.costly);
  draw(analyses, [key, "waiting"], () => costly && h("p", { class: "card quiet" }, "Working out the further analyses…"));
  if (!costly) return;
  await new Promise((done) => setTimeout(done, PAUSE));
  const full = current() && (await inspect(design, true));
  if (!current()) return;
  analyses.dataset.shows = JSON.stringify(key);
  if (full.row.valid) showScores(design, full);
  draw(analyses, key, () => (full.row.valid ? full.analyses.map((analysis) => section(run, analysis)) : h("p", { class: "warning" }, full.row.reason)));
  fillCharts(analyses, full.analyses.flatMap((analysis) => analysis.charts));
}

function showScores({ run, parameters }, { row, assumed }) {
  const usual = run.declaration.groups.filter((group) => !group.costly).flatMap((group) => group.metrics.map((metric) => metric.name));
  const others = usual.filter((name) => name in row && !run.objectives.includes(name) && !run.limited.includes(name));
  draw(byId("scores"), [run.id, parameters, row], () =>
    row.valid
      ? [objectivesTable(run, row), limitsTable(run, row), others.length > 0 && [h("p"), comparedTable(run, row, others, "Other results")], assumptions(assumed)]
      : h("p", { class: "quiet" }, "There are no scores for a design that cannot be built."),
  );
}

function section(run, { title, values, charts, assumed, problems }) {
  const value = ([name, amount]) => h("div", {}, named(run.declaration, name), h("b", {}, number(amount)));
  return h(
    "section",
    { "aria-label": title },
    h(
      "div",
      { class: "card" },
      h("h2", {}, title),
      problems.map((problem) => h("p", { class: "warning" }, `No result: ${problem}.`)),
      assumptions(assumed),
    ),
    h("div", { class: "charts" }, chartCards(charts)),
    Object.keys(values).length > 0 && h("div", { class: "card values" }, Object.entries(values).map(value)),
  );
}

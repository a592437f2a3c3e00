// The Front view: plot, chosen design, filter, table, findings and convergence.

import { lines } from "./charts.js";
import { inspectFully, isActive, loadComparison, loadTrials, passes } from "./data.js";
import { button, byId, changed, draw, h, table } from "./dom.js";
import { mechanism } from "./mechanism.js";
import { showParallel } from "./parallel.js";
import { showPlot } from "./plot.js";
import { assumedBy, limitsTable, objectivesTable, pinButton, verdict } from "./scores.js";
import { state, update } from "./state.js";
import { showTable } from "./table.js";
import { count, heading, number, sentence } from "./words.js";

export async function showFront(shown, design, current) {
  const [run] = shown;
  draw(byId("front-message"), run.version, () => message(run));
  byId("front-body").hidden = run.state === "infeasible";
  if (byId("front-body").hidden) return;
  const trials = state.explored || state.infeasible ? await loadTrials(run.id) : null;
  if (!current()) return;
  showPlot(shown, trials, design);
  showParallel(shown, design);
  showTable(shown, design);
  showPicks(run, design);
  showFilter(shown);
  await Promise.all([showCard(design, current), showProgress(shown, current)]);
}

function message(run) {
  const { growing, total, designs, nearest, findings } = run.front;
  if (run.state === "infeasible") {
    const names = [...new Set([...run.variables, ...run.limited])];
    const head = ["", ...names.map((name) => heading(run.declaration, name)), "why"];
    const rows = nearest.map((row) => [h("span", { class: "bad" }, "infeasible"), ...names.map((name) => number(row[name])), row.reason]);
    const list = h("div", { class: "scroll" }, table(head, rows));
    return h("div", { class: "card" }, h("p", { class: "warning" }, findings[0]), h("h3", {}, "The nearest designs"), list);
  }
  if (growing && !isActive(run)) return h("p", { class: "warning" }, "This run is unfinished, so this is not its final front.");
  return total > designs.length && h("p", { class: "quiet" }, `An even ${count(designs.length)} of ${count(total)} designs are shown.`);
}

function showPicks(run, design) {
  const picks = [...Object.entries(run.front.highlights), [run.study.baseline_name, 0]];
  const { reference } = design;
  draw(byId("picks"), [run.version, reference], () =>
    picks.map(([label, id]) => {
      const pressed = reference.run === run.id && reference.id === id && Boolean(design.stored);
      return button(sentence(label), () => update({ design: { run: run.id, id } }), { "aria-pressed": pressed });
    }),
  );
}

function showFilter(shown) {
  const all = shown.flatMap((run) => run.front.designs);
  const text = `${count(all.filter(passes).length)} of ${count(all.length)} designs`;
  const filtered = Object.keys(state.brushes).length > 0;
  draw(byId("filter-status"), [text, filtered], () => [
    h("span", { role: "status" }, text),
    button("Clear filter", () => update({ brushes: {} }), { disabled: !filtered }),
  ]);
}

async function showCard(design, current) {
  const card = byId("card");
  // Until the answer is in, the card still shows the design before.
  card.classList.toggle("stale", card.dataset.shows !== JSON.stringify(design.parameters));
  const found = await inspectFully(design);
  if (!current()) return;
  card.classList.remove("stale");
  card.dataset.shows = JSON.stringify(design.parameters);
  const title = design.run.id === state.run ? sentence(design.title) : `Run ${design.run.id}, ${design.title}`;
  draw(card, [design.reference, title, state.pins, design.run.version], () => [
    h(
      "div",
      { class: "row spread" },
      h("h2", {}, title),
      h("div", { class: "row" }, pinButton(design), button("Details and edit", () => update({ view: "design", design: design.reference }), { class: "primary" })),
    ),
    verdict(design.run, found.row),
    found.drawing && mechanism(found.drawing),
    found.row.valid && [objectivesTable(design.run, found.row), limitsTable(design.run, found.row), assumedBy(design.run)],
  ]);
}

async function showProgress(shown, current) {
  const [run] = shown;
  const { differences, convergence } = await loadComparison(shown.map((each) => each.id));
  if (!current()) return;
  const versions = shown.map((each) => each.version);
  const changes = Object.entries(differences).map(([key, values]) => [key, ...values]);
  draw(byId("findings"), versions, () => [
    shown.length > 1 && h("h2", {}, "What differs between the studies"),
    shown.length > 1 && (changes.length ? table(["", ...shown.map((each) => `run ${each.id}`)], changes, { class: "text" }) : h("p", {}, "Only their names.")),
    shown.length > 1 && h("p"),
    h("h2", {}, "What holds the front back"),
    run.front.growing ? h("p", { class: "quiet" }, "This is known once the run has finished.") : run.front.findings.slice(1).map((line) => h("p", {}, line)),
  ]);
  if (!changed(byId("convergence"), versions)) return;
  const style = (id) => shown.findIndex((each) => each.id === id);
  const series = convergence.map((each) => ({ name: `run ${each.run}`, x: each.evaluations, y: each.hypervolume, style: style(each.run) }));
  lines(byId("convergence"), series, "evaluations (designs)", "hypervolume (share of box)");
  const others = convergence.length < shown.length ? " Runs with other objectives are left out." : "";
  byId("convergence-note").textContent = `The box runs from the front's best values to 10% beyond its worst. A flat end means that more search gains little.${others}`;
}

// Draws whichever view the address names, and keeps it in step with the server.

import { OFFLINE } from "./api.js";
import { showComparison } from "./compare.js";
import { chosen, isActive, loadRun, refreshRuns, runs, summaryOf } from "./data.js";
import { showDesign } from "./design.js";
import { byId, notify } from "./dom.js";
import { showForm, showWelcome } from "./form.js";
import { showFront } from "./front.js";
import { showHeader, showRuns } from "./runs.js";
import { state, update, watch } from "./state.js";

let latest = 0;

function reveal(view) {
  for (const name of ["welcome", "new", "front", "design", "compare"]) byId(`view-${name}`).hidden = name !== view;
  byId("run-header").hidden = view === "welcome" || view === "new";
}

// `current` turns false once a later change has overtaken this one, whose answers must then not be drawn.
async function show(current) {
  showRuns();
  if (state.view === "new" || !runs.length) {
    reveal(state.view === "new" ? "new" : "welcome");
    return state.view === "new" ? showForm(current) : showWelcome();
  }
  if (!summaryOf(state.run)) {
    if (state.run != null) notify(`This database has no run ${state.run}, so here is its latest.`);
    state.run = null;
    return update({ run: runs.at(-1).id, design: null });
  }
  const overlays = state.overlays.filter((id) => id !== state.run && summaryOf(id)?.mechanism === summaryOf(state.run).mechanism);
  const shown = await Promise.all([state.run, ...overlays].map(loadRun));
  const design = await chosen(shown[0]);
  if (!current()) return;
  reveal(state.view);
  showHeader(shown[0]);
  if (state.view === "front") return showFront(shown, design, current);
  return state.view === "design" ? showDesign(design, current) : showComparison(shown[0], current);
}

async function render() {
  const ticket = ++latest;
  await show(() => ticket === latest).catch((error) => notify(error.message));
}

async function poll(first) {
  try {
    const before = JSON.stringify(runs);
    await refreshRuns();
    const recovered = byId("notice").textContent.startsWith(OFFLINE);
    if (recovered) notify("");
    if (first || recovered || JSON.stringify(runs) !== before) await render();
  } catch (error) {
    notify(error.message);
  }
  setTimeout(poll, runs.some(isActive) ? 400 : 1200, false);
}

byId("new-study").addEventListener("click", () => update({ view: "new", from: null }));
addEventListener("resize", render);
watch(render);
poll(true);

// The list of runs, and the heading of the open one.

import { api, download } from "./api.js";
import { isActive, refreshRuns, runs, summaryOf } from "./data.js";
import { button, byId, checkbox, draw, guarded, h } from "./dom.js";
import { MOST_OVERLAYS, openRun, state, update } from "./state.js";
import { count, sentence } from "./words.js";

const EXPORTS = [
  ["Report (HTML)", "html"],
  ["Front (CSV)", "csv"],
  ["Front (XLSX)", "xlsx"],
  ["Trials (CSV)", "csv?trials=true"],
  ["Trials (XLSX)", "xlsx?trials=true"],
  ["Optuna journal", "journal"],
];

const bar = (run) => isActive(run) && h("progress", { value: run.progress, "aria-label": `Progress of run ${run.id}` });

export function showRuns() {
  const open = state.view === "new" ? null : summaryOf(state.run);
  draw(byId("runs"), [runs, open?.id, state.overlays], () => runs.toReversed().map((run) => entry(run, open)));
}

function entry(run, open) {
  const overlaid = state.overlays.includes(run.id);
  const toggle = (on) => update({ overlays: on ? [...state.overlays, run.id] : state.overlays.filter((id) => id !== run.id) });
  const overlay = {
    "aria-label": `Overlay run ${run.id}`,
    "data-focus": `overlay ${run.id}`,
    disabled: !overlaid && state.overlays.length >= MOST_OVERLAYS,
  };
  return h(
    "li",
    { class: run === open && "current" },
    h(
      "button",
      { class: "plain", "data-focus": `run ${run.id}`, "aria-current": run === open, onclick: () => openRun(run.id) },
      h("b", {}, `${run.id} · ${run.name}`),
      h("div", { class: "small quiet" }, run.state, run.designs > 0 && `, ${count(run.designs)} on front`),
    ),
    bar(run),
    open && run !== open && run.mechanism === open.mechanism && h("div", { class: "small" }, checkbox("overlay", overlaid, toggle, overlay)),
  );
}

export function showHeader(run) {
  const now = summaryOf(run.id);
  document.title = `${run.name} · govopt`;
  draw(byId("run-title"), [run.id, now.state], () => [
    h("div", { class: "row spread" }, h("h1", {}, `Run ${run.id} · ${run.name}`), actions(run, now)),
    h("p", {}, run.study.description),
  ]);
  draw(byId("run-status"), now, () => [
    h(
      "div",
      { class: "row quiet" },
      bar(now),
      `${sentence(now.state)}. ${count(now.designs)} on the front, from ${count(now.evaluations)} evaluations in ${now.seconds.toFixed(1)} s.`,
      run.front.findings.length > 1 && ` ${run.front.findings[0]}`,
    ),
    now.error && h("p", { class: "warning" }, sentence(now.error)),
  ]);
  const tabs = { front: "Front", design: "Design", compare: `Compare (${state.pins.length})` };
  draw(byId("tabs"), [state.view, tabs], () =>
    Object.entries(tabs).map(([view, text]) => button(text, () => update({ view }), { "aria-current": view === state.view, "data-focus": view })),
  );
}

function actions(run, now) {
  const order = (verb) =>
    guarded(async () => {
      await api(`runs/${run.id}/${verb}`, {});
      await refreshRuns();
      update({});
    });
  const stopped = ["interrupted", "cancelled", "failed"].includes(now.state);
  const files = EXPORTS.map(([text, path]) => button(text, guarded(() => download(`runs/${run.id}/export/${path}`))));
  return h(
    "div",
    { class: "row" },
    isActive(now) && button("Cancel", order("cancel"), { "data-focus": "order" }),
    stopped && button("Resume", order("resume"), { class: "primary", "data-focus": "order" }),
    run.has_code && button("Change and run again", () => update({ view: "new", from: run.id })),
    now.state === "finished" && h("details", { class: "menu" }, h("summary", {}, "Export"), h("div", {}, files)),
  );
}

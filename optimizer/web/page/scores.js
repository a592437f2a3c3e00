// One design's numbers against the baseline and against the limits.

import { button, h, table } from "./dom.js";
import { MOST_PINS, state, update } from "./state.js";
import { difference, named, number, sentence } from "./words.js";

// Each side of each limit. `margin` is negative where it is broken, and null where there is no value.
function margins(run, row) {
  return Object.entries(run.study.constraints).flatMap(([name, { min, max }]) =>
    [["≥", min, 1], ["≤", max, -1]]
      .filter(([, bound]) => bound != null)
      .map(([sign, bound, side]) => ({ name, text: `${name} ${sign} ${bound}`, margin: row[name] == null ? null : side * (row[name] - bound) })),
  );
}

export const brokenLimits = (run, row) => margins(run, row).filter(({ margin }) => margin < 0).map(({ text }) => text);

export function verdict(run, row) {
  if (row.valid === false) return h("p", { class: "warning", role: "alert" }, h("b", {}, "This cannot be built. "), `${sentence(row.reason).replace(/\.$/, "")}.`);
  const broken = brokenLimits(run, row);
  if (broken.length) return h("p", { class: "warning" }, h("b", {}, "Infeasible. "), `It breaks ${broken.join(", ")}.`);
  return !run.has_code && h("p", { class: "quiet" }, "To draw and edit these designs, start the server with --model and this run's model.");
}

export function comparedTable(run, row, names, title) {
  const { declaration, baseline, study } = run;
  const line = (name) => [named(declaration, name), h("b", {}, number(row[name])), number(baseline[name]), difference(row[name], baseline[name], study.objectives[name])];
  return table([title, "this", study.baseline_name, ""], names.map(line));
}

export const objectivesTable = (run, row) => comparedTable(run, row, run.declaration.withErrors(run.objectives), "Objective");

export function limitsTable(run, row) {
  const status = (margin) => (margin == null ? "unknown" : h("span", { class: margin < 0 ? "bad" : "good" }, margin < 0 ? "broken ✗" : "met ✓"));
  const line = ({ name, text, margin }) => [
    h("span", {}, text, " ", h("span", { class: "quiet" }, run.declaration.unit(name))),
    number(row[name]) + (row[`${name}_error`] == null ? "" : ` ± ${number(row[`${name}_error`], 2)}`),
    number(margin, 3),
    status(margin),
  ];
  const lines = margins(run, row).map(line);
  return lines.length > 0 && [h("p"), table(["Limit", "value", "margin", ""], lines)];
}

// What the run's own numbers rest on, in the server's words.
export const assumedBy = (run) => run.front.assumed.map((line) => h("p", { class: "assumed" }, line));

export function pinButton({ reference }) {
  const others = state.pins.filter((pin) => JSON.stringify(pin) !== JSON.stringify(reference));
  const pinned = others.length < state.pins.length;
  const full = !pinned && others.length >= MOST_PINS;
  const attributes = { "data-focus": "pin", disabled: full, title: full ? `${MOST_PINS} designs are pinned already` : "Keep it for the Compare tab" };
  return button(pinned ? "Unpin" : "Pin", () => update({ pins: pinned ? others : [...others, reference] }), attributes);
}

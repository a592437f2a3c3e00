// Pinned designs side by side with the baseline, all at one scale.

import { inspectFully, resolve } from "./data.js";
import { button, byId, draw, h, table } from "./dom.js";
import { boxOf, still } from "./mechanism.js";
import { assumedBy, brokenLimits, pinButton } from "./scores.js";
import { state, update } from "./state.js";
import { difference, named, number, sentence } from "./words.js";

export async function showComparison(run, current) {
  const pinned = await Promise.all(state.pins.map(resolve));
  const fitting = pinned.filter((design) => design?.run.mechanism === run.mechanism);
  const designs = [await resolve({ run: run.id, id: 0 }), ...fitting];
  const found = await Promise.all(designs.map(inspectFully));
  if (!current()) return;
  const aside = pinned.length - fitting.length;
  draw(byId("view-compare"), [run.version, state.pins], () => [
    !fitting.length && h("p", {}, "Choose a design on the front and press Pin. Up to four then stand here beside the baseline."),
    aside > 0 &&
      h(
        "p",
        { class: "row" },
        `${aside} pinned ${aside > 1 ? "designs are" : "design is"} of another mechanism, or no longer on its front.`,
        button("Unpin those", () => update({ pins: fitting.map((design) => design.reference) })),
      ),
    sideBySide(run, designs, found),
    assumedBy(run),
  ]);
}

function sideBySide(run, designs, found) {
  const rows = found.map((each) => each.row);
  const drawings = found.map((each) => each.drawing).filter(Boolean);
  const box = drawings.length > 0 && boxOf(drawings);
  const head = designs.map((design, place) => [
    h("div", { class: "mechanism" }, found[place].drawing && still(found[place].drawing, box)),
    h("div", {}, design.run.id === run.id ? sentence(design.title) : `Run ${design.run.id}, ${design.title}`),
    h("p", {}, button("Open", () => update({ view: "design", design: design.reference })), " ", place > 0 && pinButton(design)),
  ]);
  const status = rows.map((row) => {
    const faults = row.valid ? brokenLimits(run, row).map((limit) => `breaks ${limit}`) : [row.reason];
    return h("div", { class: faults.length ? "bad" : "good", style: "white-space: normal" }, faults.length ? `✗ ${faults.join("; ")}` : "met ✓");
  });
  const seen = new Set();
  const group = (title, names) => {
    const fresh = names.filter((name) => !seen.has(name) && rows.every((row) => !row.valid || name in row) && seen.add(name));
    const cells = (name) => rows.map((row, place) => [number(row[name]), " ", difference(place ? row[name] : null, rows[0][name], run.study.objectives[name])]);
    const lines = fresh.map((name) => [named(run.declaration, name), ...cells(name)]);
    return fresh.length ? [h("tr", { class: "heading" }, h("td", { colspan: rows.length + 1 }, title)), ...lines] : [];
  };
  const { parameters, metrics, withErrors } = run.declaration;
  return table(
    ["", ...head],
    [
      [`Limits of run ${run.id}`, ...status],
      ...group("Objectives", withErrors(run.objectives)),
      ...group("Dimensions", [...parameters.keys()]),
      ...group("Other results", [...metrics.keys()]),
    ],
    { style: `max-width: ${210 + 260 * rows.length}px` },
  );
}

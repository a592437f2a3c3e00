// A design's inputs, and the ways from a design to a file.

import { api, download, save } from "./api.js";
import { button, byId, draw, guarded, h, select, table } from "./dom.js";
import { state, update } from "./state.js";
import { named, number } from "./words.js";

const FILES = [["DXF", "dxf"], ["SVG", "svg"], ["Report", "html"]];
// The last design that was put on a grid, whose file also records where it came from.
let snapped = null;

export function showEditor(design, row) {
  const { run, reference } = design;
  const all = [...run.declaration.parameters.values()];
  const isMain = (parameter) => run.declaration.main.some(({ name }) => name === parameter.name) || run.variables.includes(parameter.name);
  const edit = (name, value) => {
    const now = state.design?.run === reference.run && state.design.id === reference.id ? state.design : reference;
    const { [name]: _, ...others } = now.edits ?? {};
    update({ design: { run: reference.run, id: reference.id, edits: value === "" ? others : { ...others, [name]: value } } });
  };
  const line = ({ name, choices }) => {
    const attributes = { "aria-label": name, "data-name": name, disabled: !run.has_code };
    const typed = ({ target }) => !target.validity.badInput && edit(name, target.value && target.valueAsNumber);
    const input = choices.length ? select(choices, null, (value) => edit(name, value), attributes) : h("input", { ...attributes, type: "number", step: "any", oninput: typed });
    return [named(run.declaration, name), input];
  };
  const further = all.filter((parameter) => !isMain(parameter));
  const editor = byId("editor");
  draw(editor, [reference.run, reference.id], () => [
    h("div", { class: "row spread" }, h("h2", {}, "Dimensions"), reference.id != null && button("Undo edits", () => update({ design: { run: reference.run, id: reference.id } }))),
    table(null, all.filter(isMain).map(line)),
    further.length > 0 && h("details", {}, h("summary", {}, "Further inputs"), table(null, further.map(line))),
  ]);
  // Values are set in place, so that typing is never disturbed.
  for (const input of editor.querySelectorAll("[data-name]")) {
    const { name } = input.dataset;
    const value = design.parameters[name] ?? run.declaration.parameters.get(name).default;
    if (input !== document.activeElement) input.value = value == null ? "" : number(value, name in (reference.edits ?? {}) ? 15 : 7);
    input.placeholder = value == null ? (row[name] == null ? "derived" : number(row[name], 7)) : "";
    input.classList.toggle("edited", reference.id != null && name in (reference.edits ?? {}));
  }
}

export function showSeed(design, found) {
  const { run, reference, parameters } = design;
  const onGrid = snapped?.run === run.id && JSON.stringify(snapped.edits) === JSON.stringify(reference.edits) ? snapped : null;
  const name = `${run.name}-${onGrid ? `design ${reference.id} on ${onGrid.step} mm` : design.title}`;
  const file = (ending) => guarded(() => download(`export/${ending}`, { run: run.id, parameters, name }));
  const designFile = guarded(async () => {
    const seeded = onGrid ?? (design.stored?.id && (await api(`runs/${run.id}/seed`, { id: reference.id })));
    return seeded ? save(new Blob([seeded.toml]), `${name.replace(/[^\w.]+/g, "-")}.toml`) : file("toml")();
  });
  draw(byId("seed"), [reference, found.row.valid, onGrid?.step], () => [
    run.has_code && reference.id > 0 && gridForm(design, onGrid),
    h("h3", {}, "Save this design"),
    h(
      "div",
      { class: "row" },
      button("TOML", designFile, { disabled: !run.has_code && !design.stored?.id }),
      FILES.map(([text, ending]) => button(text, file(ending), { disabled: !run.has_code || (ending !== "html" && !found.drawing) })),
    ),
  ]);
}

function gridForm({ run, reference }, onGrid) {
  const step = h("input", { type: "number", step: "any", min: 0.000001, required: true, value: onGrid?.step ?? 0.5, style: "width: 52px", "aria-label": "Grid step" });
  const where = h("input", { placeholder: "further limits", title: "Optional, such as crank>=20; rod<=60", value: onGrid?.where, style: "flex: 1; min-width: 0", "aria-label": "Further limits" });
  const snap = guarded(async () => {
    const request = { id: reference.id, step: step.valueAsNumber, where: where.value.split(/[;,](?!\d)/).filter((text) => text.trim()) };
    const answer = await api(`runs/${run.id}/seed`, request);
    const edits = Object.fromEntries(run.variables.map((name) => [name, answer.parameters[name]]));
    snapped = { run: run.id, edits, toml: answer.toml, step: request.step, where: where.value };
    update({ design: { run: run.id, id: reference.id, edits } });
  });
  const submit = (event) => {
    event.preventDefault();
    snap();
  };
  return h(
    "form",
    { onsubmit: submit },
    h("h3", {}, `Put design ${reference.id} on a grid`),
    h("div", { class: "row" }, h("label", {}, step, "mm"), where),
    h("p", {}, h("button", { class: "primary", "data-focus": "snap" }, "Find the nearest within limits")),
    onGrid && h("p", { class: "good", role: "status" }, `On a ${onGrid.step} mm grid, and within every limit ✓`),
  );
}

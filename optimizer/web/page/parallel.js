// Parallel coordinates. It is drawn here, not by Plotly, whose version needs WebGL and cannot be used by keyboard.

import { COLOURS, INK, ORANGE } from "./charts.js";
import { passes } from "./data.js";
import { byId, changed, draw, h } from "./dom.js";
import { state, update } from "./state.js";
import { heading, number } from "./words.js";

export function showParallel(shown, design) {
  const [run] = shown;
  const root = byId("parallel");
  const rows = [...shown.flatMap((each) => each.front.designs), run.baseline];
  const axes = [...new Set([...run.objectives, ...run.variables])].map((name) => spanOf(name, rows));
  draw(root, [run.id, axes], () => h("div", { class: axes.length > 10 ? "axes dense" : "axes" }, axes.map((axis) => column(run, axis)), h("canvas", { "aria-hidden": true })));
  root.querySelectorAll(".axis").forEach((element, place) => showBrush(element, axes[place], state.brushes[axes[place].name]));
  const canvas = root.querySelector("canvas");
  if (changed(canvas, [shown.map((each) => each.version), state.brushes, design.reference, canvas.clientWidth])) paint(canvas, axes, shown, design);
}

function spanOf(name, rows) {
  const values = rows.map((row) => row[name]).filter(Number.isFinite);
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  return low < high ? { name, low, high } : { name, low: low - 0.5, high: high + 0.5 };
}

const shareOf = (axis, value) => Math.min(Math.max((axis.high - value) / (axis.high - axis.low), 0), 1);

function setBrush(axis, range) {
  const { [axis.name]: _, ...others } = state.brushes;
  update({ brushes: range ? { ...others, [axis.name]: range } : others });
}

function column(run, axis) {
  const input = (end, value) =>
    h("input", {
      type: "number",
      step: "any",
      placeholder: number(value, 4),
      "aria-label": `${end} ${axis.name}`,
      "data-focus": `${end} ${axis.name}`,
      onchange() {
        const range = [least.value === "" ? axis.low : least.valueAsNumber, most.value === "" ? axis.high : most.valueAsNumber];
        setBrush(axis, least.value || most.value ? range : null);
      },
    });
  const [least, most] = [input("least", axis.low), input("most", axis.high)];
  const line = h("div", { class: "axis", "data-name": axis.name, onpointerdown: (event) => drag(event, line, axis) }, h("div", { class: "brush" }));
  return [h("div", { class: "name", title: run.declaration.meaning(axis.name) }, heading(run.declaration, axis.name)), most, line, least];
}

// A drag sets the range, and a click clears it.
function drag(start, line, axis) {
  const box = line.getBoundingClientRect();
  const valueAt = (y) => {
    const share = (y - box.top) / box.height;
    if (share <= 0 || share >= 1) return share <= 0 ? axis.high : axis.low;
    const digits = Math.max(0, 3 - Math.floor(Math.log10(axis.high - axis.low)));
    return Number((axis.high - share * (axis.high - axis.low)).toFixed(Math.min(digits, 20)));
  };
  const rangeTo = (event) => (Math.abs(event.clientY - start.clientY) < 3 ? null : [start.clientY, event.clientY].map(valueAt).sort((a, b) => a - b));
  line.setPointerCapture(start.pointerId);
  line.onpointermove = (event) => showBrush(line, axis, rangeTo(event));
  line.onpointerup = (event) => {
    line.onpointermove = line.onpointerup = null;
    setBrush(axis, rangeTo(event));
  };
}

function showBrush(line, axis, range) {
  const brush = line.firstChild;
  brush.hidden = !range;
  [[line.nextSibling, axis.low], [line.previousSibling, axis.high]].forEach(([input, end], side) => {
    if (input !== document.activeElement) input.value = range && range[side] !== end ? range[side] : "";
  });
  if (!range) return;
  brush.style.top = `${100 * shareOf(axis, range[1])}%`;
  brush.style.bottom = `${100 * (1 - shareOf(axis, range[0]))}%`;
}

function paint(canvas, axes, shown, design) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  canvas.style.pointerEvents = "none";
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const stroke = (rows, strokeStyle, globalAlpha, lineWidth = 1, dash = []) => {
    Object.assign(pen, { strokeStyle, globalAlpha, lineWidth }).setLineDash(dash);
    for (const row of rows) {
      pen.beginPath();
      axes.forEach((axis, place) => row[axis.name] != null && pen.lineTo(((place + 0.5) * width) / axes.length, height * shareOf(axis, row[axis.name])));
      pen.stroke();
    }
  };
  for (const run of shown) stroke(run.front.designs.filter((row) => !passes(row)), "#e3e7ec", 0.4);
  shown.forEach((run, place) => {
    const kept = run.front.designs.filter(passes);
    stroke(kept, COLOURS[place], Math.min(0.8, 1.6 / Math.sqrt(kept.length)));
  });
  stroke([shown[0].baseline], ORANGE, 1, 2, [6, 4]);
  if (design.stored) stroke([design.stored], INK, 1, 2);
}

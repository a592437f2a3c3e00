// The front as a scatter plot of two or three quantities.

import { axis, COLOURS, INK, ORANGE, plain, plot } from "./charts.js";
import { passes, referTo } from "./data.js";
import { byId, changed, checkbox, draw, h, select } from "./dom.js";
import { scatter } from "./scatter.js";
import { state, update } from "./state.js";
import { count, number } from "./words.js";

const NONE = "none";
const SYMBOLS = ["circle", "diamond", "square", "cross", "circle-open"];
// Plotly has fewer symbols in three dimensions.
const IN_SPACE = { "x-thin": "cross", star: "diamond" };

// The quantities on the axes: those in the address where the run has them, else its objectives.
function axesOf(run) {
  const first = run.front.designs[0] ?? {};
  const numeric = Object.keys(first).filter((name) => name !== "id" && typeof first[name] === "number");
  const names = [...new Set([...run.objectives, ...run.variables, ...run.limited, ...numeric])];
  const pick = (name, fallback) => (names.includes(state[name]) || state[name] === NONE ? state[name] : fallback);
  const flat = (name, fallback) => (names.includes(state[name]) ? state[name] : fallback);
  return { names, x: flat("x", names[0]), y: flat("y", names[1] ?? names[0]), z: pick("z", NONE), colour: pick("colour", run.objectives[2] ?? NONE) };
}

export function showPlot(shown, trials, design) {
  const [run] = shown;
  const axes = axesOf(run);
  draw(byId("plot-controls"), [run.id, axes, shown.length, state.explored, state.infeasible, trials?.total], () => controls(shown, axes, trials));
  const solid = axes.z !== NONE;
  draw(byId("plot-holder"), solid, () => h("div", { id: "plot" }));
  const element = byId("plot");
  const key = [shown.map((each) => each.version), axes, state.brushes, state.explored, state.infeasible, design.reference, element.clientWidth];
  if (!changed(element, key)) return;
  const traces = tracesOf(shown, trials, design, axes);
  const subject = [run.id, axes.x, axes.y, axes.z].join();
  const choose = (trace, place) => {
    const reference = trace.refer?.(place);
    // A 3D plot repeats its click while it is redrawn.
    if (reference && JSON.stringify(reference) !== JSON.stringify(state.design)) setTimeout(update, 0, { design: reference });
  };
  const label = (name) => {
    const sense = run.study.objectives[name];
    return run.declaration.label(name) + (sense && !solid ? `, ${sense === "minimize" ? "less" : "more"} is better` : "");
  };
  const labels = { x: label(axes.x), y: label(axes.y), z: label(axes.z), colour: run.declaration.label(axes.colour) };
  (solid ? inSpace : scatter)(element, traces, labels, subject, choose);
}

async function inSpace(element, traces, labels, subject, choose) {
  const titled = (marker) => marker.colorbar && { colorbar: { ...marker.colorbar, title: { text: plain(labels.colour), side: "right" } } };
  const solids = traces.map(({ name, x, y, z, marker, tell }) => ({
    type: "scatter3d",
    mode: "markers",
    name: plain(name),
    x,
    y,
    z,
    marker: { ...marker, ...titled(marker), size: 0.55 * marker.size, symbol: IN_SPACE[marker.symbol] ?? marker.symbol },
    hoverinfo: tell ? "text" : "skip",
    text: tell ? x.map((_, place) => tell(place).map(plain).join("<br>")) : [],
  }));
  const camera = { eye: { x: 1.5, y: -1.6, z: 0.8 }, center: { z: -0.15 } };
  const scene = { xaxis: axis(labels.x), yaxis: axis(labels.y), zaxis: axis(labels.z), aspectmode: "cube", camera };
  if (!(await plot(element, solids, { scene, showlegend: true, hovermode: "closest", uirevision: subject }, ["resetCameraDefault3d"]))) return;
  element.removeAllListeners("plotly_click");
  element.on("plotly_click", ({ points: [point] }) => choose(traces[point.curveNumber], point.pointNumber));
}

function controls(shown, axes, trials) {
  const options = axes.names;
  const chooser = (name, text, optional, disabled = false) =>
    h("label", {}, text, select(optional ? [NONE, ...options] : options, axes[name], (value) => update({ [name]: value }), { "data-focus": name, "aria-label": text, disabled }));
  const sample = trials && trials.total > trials.trials.length && `${count(trials.trials.length)} of ${count(trials.total)} trials`;
  return [
    h("div", { class: "choosers" }, chooser("x", "X"), chooser("y", "Y"), chooser("z", "Z", true), chooser("colour", "Colour", true, shown.length > 1)),
    h(
      "div",
      { class: "row small" },
      checkbox("Explored trials", state.explored, (explored) => update({ explored })),
      checkbox("Infeasible trials", state.infeasible, (infeasible) => update({ infeasible })),
      h("span", { class: "quiet" }, sample || "Each dot is a best compromise. Click one to see it move; drag to zoom."),
    ),
  ];
}

function tracesOf(shown, trials, design, axes) {
  const [run] = shown;
  const solid = axes.z !== NONE;
  const placed = [axes.x, axes.y, ...(solid ? [axes.z] : [])];
  const told = [...new Set([...placed, ...(axes.colour === NONE ? [] : [axes.colour])])];
  const trace = (name, all, marker, owner, tip) => {
    const rows = all.filter((row) => placed.every((each) => row[each] != null));
    const [x, y, z] = placed.map((each) => rows.map((row) => row[each]));
    const lines = (row) => [tip(row), ...told.map((each) => `${each}: ${number(row[each])} ${run.declaration.unit(each)}`)];
    const [tell, refer] = [tip && ((place) => lines(rows[place])), owner && ((place) => referTo(owner, rows[place]))];
    return { name, x, y, z, marker: marker(rows), tell, refer };
  };
  const traces = [];
  const tried = (name, feasible, marker, tip) => {
    const all = trials.trials.filter((row) => row.feasible === feasible && passes(row));
    const rows = nearby(all, [...run.front.designs, run.baseline], placed);
    const rest = rows.length < all.length ? ` (${count(all.length - rows.length)} more are off the plot)` : "";
    traces.push(trace(name + rest, rows, () => marker, run, tip));
  };
  if (state.infeasible) {
    const cross = { symbol: "x-thin", size: 6, color: "#b0714a", line: { color: "#b0714a", width: 1 } };
    tried("infeasible trials", false, cross, (row) => `INFEASIBLE trial: ${row.reason}`);
  }
  if (state.explored) {
    const ring = { symbol: "square-open", size: 6, color: "#77828e" };
    tried("explored trials", true, ring, (row) => `trial ${row.trial}, as explored`);
  }
  const left = shown.flatMap((each) => each.front.designs.filter((row) => !passes(row)));
  if (left.length) traces.push(trace("filtered out", left, () => ({ size: 4, color: "#dde2e8" })));
  shown.forEach((each, place) => {
    const name = `${shown.length > 1 ? `run ${each.id} · ${each.name}` : "front"}${each.front.growing ? " so far" : ""}`;
    const marker = (rows) => ({
      size: each.front.designs.length > 300 ? 5 : 8,
      symbol: SYMBOLS[place],
      color: COLOURS[place],
      opacity: shown.length > 1 ? 0.65 : 1,
      ...(shown.length === 1 && axes.colour !== NONE && shades(run, rows, axes.colour)),
    });
    traces.push(trace(name, each.front.designs.filter(passes), marker, each, (row) => (row.id ? `design ${row.id}` : "front so far")));
  });
  const star = { symbol: "star", size: 16, color: ORANGE, line: { color: INK, width: 1 } };
  const baseline = trace(run.study.baseline_name, [run.baseline], () => star, null, () => run.study.baseline_name);
  traces.push({ ...baseline, refer: () => ({ run: run.id, id: 0 }) });
  const ring = { symbol: "circle-open", size: 17, color: INK, line: { width: 2.5 } };
  if (design.stored) traces.push(trace("chosen", [design.stored], () => ring));
  return traces;
}

// A few wild trials would squeeze the front into a dot. Kept are the nearest fifth, and all within twice its extent.
function nearby(trials, front, names) {
  const rows = trials.filter((row) => names.every((name) => row[name] != null));
  const away = names.map((name) => {
    const values = front.map((row) => row[name]).filter(Number.isFinite);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return (row) => (low < high ? Math.max(low - row[name], row[name] - high) / (high - low) : 0);
  });
  const distances = rows.map((row) => Math.max(...away.map((of) => of(row))));
  const reach = Math.max(2, distances.toSorted((a, b) => a - b)[Math.floor(rows.length / 5)]);
  return rows.filter((_, place) => distances[place] <= reach);
}

// The scale spans the whole front, so that filtering does not change what a colour means.
function shades(run, rows, name) {
  const all = run.front.designs.map((row) => row[name]);
  return {
    color: rows.map((row) => row[name]),
    cmin: Math.min(...all),
    cmax: Math.max(...all),
    colorscale: "Viridis",
    colorbar: { thickness: 10, outlinewidth: 0 },
  };
}

// The front as a scatter plot of two or three quantities.

import { axis, COLOURS, INK, ORANGE, plain, plot } from "./charts.js";
import { passes, referTo } from "./data.js";
import { byId, changed, checkbox, draw, h, select } from "./dom.js";
import { state, update } from "./state.js";
import { count, number } from "./words.js";

const NONE = "none";
const SYMBOLS = ["circle", "diamond", "square", "cross", "circle-open"];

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
  const element = byId("plot");
  const key = [shown.map((each) => each.version), axes, state.brushes, state.explored, state.infeasible, design.reference];
  if (!changed(element, key)) return;
  const solid = axes.z !== NONE;
  const label = (name) => {
    const sense = run.study.objectives[name];
    return run.declaration.label(name) + (sense && !solid ? `, ${sense === "minimize" ? "less" : "more"} is better` : "");
  };
  const frame = { xaxis: axis(label(axes.x)), yaxis: axis(label(axes.y)) };
  const scene = { ...frame, zaxis: axis(label(axes.z)), aspectmode: "cube", camera: { eye: { x: 1.5, y: -1.6, z: 0.8 }, center: { z: -0.15 } } };
  const layout = { ...(solid ? { scene } : frame), showlegend: true, hovermode: "closest", uirevision: [run.id, axes.x, axes.y, axes.z].join() };
  const traces = tracesOf(shown, trials, design, axes);
  plot(element, traces, layout, solid ? ["resetCameraDefault3d"] : ["zoom2d", "pan2d", "resetScale2d"]).then(() => {
    element.removeAllListeners("plotly_click");
    element.on("plotly_click", ({ points: [point] }) => {
      const reference = traces[point.curveNumber].refer?.(point.pointNumber);
      // A 3D plot repeats its click while it is redrawn.
      if (reference && JSON.stringify(reference) !== JSON.stringify(state.design)) setTimeout(update, 0, { design: reference });
    });
  });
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
      h("span", { class: "quiet" }, sample || "Each dot is a best compromise. Click one to see it move."),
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
    return {
      type: solid ? "scatter3d" : "scatter",
      mode: "markers",
      name: plain(name),
      x,
      y,
      ...(solid && { z }),
      marker: { ...marker(rows), ...(solid && { size: marker(rows).size * (marker(rows).symbol === "x" ? 0.3 : 0.55) }) },
      hoverinfo: tip ? "text" : "skip",
      text: tip ? rows.map((row) => lines(row).map(plain).join("<br>")) : [],
      refer: owner && ((place) => referTo(owner, rows[place])),
    };
  };
  const traces = [];
  const tried = (feasible) => trials.trials.filter((row) => row.feasible === feasible && passes(row));
  if (state.infeasible) {
    const cross = { symbol: solid ? "x" : "x-thin", size: 6, color: "#b0714a", line: { color: "#b0714a", width: 1 } };
    traces.push(trace("infeasible trials", tried(false), () => cross, run, (row) => `INFEASIBLE trial: ${row.reason}`));
  }
  if (state.explored) {
    const ring = { symbol: "square-open", size: 6, color: "#77828e" };
    traces.push(trace("explored trials", tried(true), () => ring, run, (row) => `trial ${row.trial}, as explored`));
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
  const star = { symbol: solid ? "diamond" : "star", size: 16, color: ORANGE, line: { color: INK, width: 1 } };
  const baseline = trace(run.study.baseline_name, [run.baseline], () => star, null, () => run.study.baseline_name);
  traces.push({ ...baseline, refer: () => ({ run: run.id, id: 0 }) });
  const ring = { symbol: "circle-open", size: 17, color: INK, line: { width: 2.5 } };
  if (design.stored) traces.push(trace("chosen", [design.stored], () => ring));
  return traces;
}

// The scale spans the whole front, so that filtering does not change what a colour means.
function shades(run, rows, name) {
  const all = run.front.designs.map((row) => row[name]);
  return {
    color: rows.map((row) => row[name]),
    cmin: Math.min(...all),
    cmax: Math.max(...all),
    colorscale: "Viridis",
    colorbar: { title: { text: plain(run.declaration.label(name)), side: "right" }, thickness: 10, outlinewidth: 0 },
  };
}

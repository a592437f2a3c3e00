// Starting a study: a shipped one at a click, or any from a form filled from a shipped or stored one.

import { api } from "./api.js";
import { loadMechanisms, loadRun, loadStudies, refreshRuns, runs, summaryOf } from "./data.js";
import { button, byId, draw, guarded, h, select, table } from "./dom.js";
import { openRun, state, update } from "./state.js";
import { named, sentence } from "./words.js";

const SEARCH = { seed: "Seed", trials: "Optuna trials", refinement: "Refinement", front_size: "Front size" };

async function start(request) {
  const run = await api("runs", request);
  await refreshRuns();
  openRun(run.id);
}

// The study that a newcomer should try first leads.
const inOrder = (studies) => studies.toSorted((a, b) => (b.name === "synchrony") - (a.name === "synchrony"));

export async function showWelcome() {
  const studies = inOrder(await loadStudies());
  const card = ({ name, mechanism, description }) =>
    h(
      "div",
      { class: "card" },
      h("h2", {}, name, h("span", { class: "quiet" }, mechanism)),
      h("p", {}, description),
      h("p", { class: "row" }, button(`Run ${name}`, guarded(() => start({ study: name })), { class: "primary" }), button("Change first", () => update({ view: "new", from: name }))),
    );
  draw(byId("view-welcome"), "welcome", () => [
    h("h1", {}, "No runs yet"),
    h("p", {}, "A study searches a mechanism's dimensions for the best compromises between your objectives. Start with one of these."),
    h("p", {}, "\u00a0"),
    h("div", { class: "charts" }, studies.map(card)),
  ]);
}

export async function showForm(current) {
  const [studies, mechanisms] = await Promise.all([loadStudies().then(inOrder), loadMechanisms()]);
  const run = summaryOf(state.from) && (await loadRun(state.from));
  if (!current()) return;
  const study = run ? run.study : (studies.find(({ name }) => name === state.from) ?? studies[0]);
  const declaration = run ? run.declaration : mechanisms.find(({ name }) => name === study.mechanism);
  const origin = run ? { run: run.id } : { study: study.name };
  const sources = [...studies.map(({ name }) => [JSON.stringify(name), name]), ...runs.map(({ id, name }) => [String(id), `run ${id} · ${name}`])];
  const { name, description, fixed, variables, objectives, constraints, search } = structuredClone(study);
  const draft = { name, description, fixed, variables, objectives, constraints, search: { ...search, trials: run?.target_trials ?? search.trials } };
  draw(byId("view-new"), origin, () => [
    h("h1", {}, "New study"),
    h("p", {}, h("label", {}, "Start from", select(sources, JSON.stringify(run?.id ?? study.name), (value) => update({ from: JSON.parse(value) }), { "data-focus": "from" }))),
    form(draft, declaration, origin),
  ]);
}

// An input that writes to `target[key]`. An empty number is null.
const field = (target, key, label, attributes = {}) =>
  h("input", {
    type: "number",
    step: "any",
    value: target[key],
    "aria-label": label,
    oninput: ({ target: input }) => (target[key] = input.type !== "number" ? input.value : input.value === "" ? null : input.valueAsNumber),
    ...attributes,
  });

function form(draft, declaration, origin) {
  const lists = h("div", { class: "halves" });
  const refusal = h("p", { class: "warning", role: "alert", hidden: true });
  const redraw = () => draw(lists, draft, () => parts(draft, declaration, redraw));
  const submit = async (event) => {
    event.preventDefault();
    await start({ ...origin, ...draft }).catch((error) => Object.assign(refusal, { hidden: false, textContent: sentence(error.message) }));
  };
  redraw();
  return h(
    "form",
    { onsubmit: submit },
    h(
      "div",
      { class: "card row" },
      h("label", {}, "Name", field(draft, "name", "Name", { type: "text", required: true, maxlength: 80 })),
      h("label", { style: "flex: 1" }, "Description", field(draft, "description", "Description", { type: "text", maxlength: 2000, style: "flex: 1" })),
    ),
    lists,
    h(
      "div",
      { class: "card row" },
      h("label", {}, "Sampler", select(["nsga2", "nsga3", "tpe", "qmc"], draft.search.sampler, (value) => (draft.search.sampler = value))),
      Object.entries(SEARCH).map(([key, text]) => h("label", {}, text, field(draft.search, key, text, { step: 1, min: 0, required: true }))),
    ),
    refusal,
    h("button", { class: "primary" }, "Start study"),
  );
}

function parts(draft, declaration, redraw) {
  const parameters = [...declaration.parameters.values()];
  const numeric = parameters.filter(({ choices }) => !choices.length).map(({ name }) => name);
  const results = [...declaration.metrics.keys(), ...numeric];
  const usual = (name) => draft.fixed[name] ?? declaration.parameters.get(name).default;
  // A card for one table of the study. A name that is added to it leaves the table `rival`.
  const part = (title, entries, head, names, cells, fresh, rival = {}) => {
    const add = (name) => {
      entries[name] = fresh(name);
      delete rival[name];
      redraw();
    };
    const remove = (name) => button("✕", () => delete entries[name] && redraw(), { "aria-label": `Remove ${name} from ${title}`, "data-focus": title });
    const lines = Object.keys(entries).map((name) => [named(declaration, name), ...cells(name), remove(name)]);
    const options = [["", "Add…"], ...names.filter((name) => !(name in entries)).map((name) => [name, declaration.label(name)])];
    const chooser = select(options, "", (name) => (adder.disabled = !name), { "aria-label": `Choose for ${title}`, "data-focus": `choose ${title}` });
    const adder = button("Add", () => add(chooser.value), { disabled: true, "aria-label": `Add to ${title}`, "data-focus": `choose ${title}` });
    return h("div", { class: "card" }, h("h2", {}, title), lines.length > 0 && table(head, lines, { class: "text" }), h("p", { class: "row" }, chooser, adder));
  };
  const range = (entries, keys, required) => (name) => keys.map((key) => field(entries[name], key, `${name} ${key}`, { required: required && key !== "step" }));
  const value = (name) => {
    const { choices } = declaration.parameters.get(name);
    const chooser = select(choices, draft.fixed[name], (word) => (draft.fixed[name] = word), { "aria-label": name });
    return [choices.length ? chooser : field(draft.fixed, name, name, { required: true })];
  };
  const sense = (name) => [select(["minimize", "maximize"], draft.objectives[name], (word) => (draft.objectives[name] = word), { "aria-label": `${name} goal` })];
  return [
    part("Variables", draft.variables, ["", "min", "max", "step", ""], numeric, range(draft.variables, ["min", "max", "step"], true), () => ({}), draft.fixed),
    part("Limits", draft.constraints, ["", "min", "max", ""], results, range(draft.constraints, ["min", "max"], false), () => ({})),
    part("Objectives", draft.objectives, null, results, sense, () => "minimize"),
    part("Fixed values", draft.fixed, null, parameters.map(({ name }) => name), value, usual, draft.variables),
  ];
}

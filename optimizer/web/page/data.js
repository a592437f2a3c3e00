// What the server has said, kept until the run that it is about changes.

import { api } from "./api.js";
import { state } from "./state.js";
import { indexed } from "./words.js";

const KEPT = 80;
const answers = new Map();

export let runs = [];

function remembered(key, ask) {
  const text = JSON.stringify(key);
  const answer = answers.get(text) ?? ask();
  answers.delete(text);
  answers.set(text, answer);
  answer.catch(() => answers.delete(text));
  if (answers.size > KEPT) answers.delete(answers.keys().next().value);
  return answer;
}

export async function refreshRuns() {
  runs = await api("runs");
}

export const summaryOf = (id) => runs.find((run) => run.id === id);
export const isActive = (run) => ["queued", "running"].includes(run.state);
const versionOf = (id) => [id, summaryOf(id).state, summaryOf(id).rounds];

export const loadStudies = () => remembered("studies", () => api("studies"));
export const loadMechanisms = () => remembered("mechanisms", async () => (await api("mechanisms")).map(indexed));
export const loadTrials = (id) => remembered(["trials", id, summaryOf(id).trials], () => api(`runs/${id}/trials`));
export const loadComparison = (ids) =>
  remembered(["compare", ids.map(versionOf)], () => api(`compare?${ids.map((id) => `run=${id}`).join("&")}`));

export function loadRun(id) {
  const version = versionOf(id);
  return remembered(["run", version], async () => {
    const [detail, front] = await Promise.all([api(`runs/${id}`), api(`runs/${id}/front`)]);
    const { objectives, variables, constraints } = detail.study;
    const names = { objectives: Object.keys(objectives), variables: Object.keys(variables), limited: Object.keys(constraints) };
    return { ...detail, ...names, version, front, declaration: indexed(detail.declaration) };
  });
}

const variablesOf = (run, row) => Object.fromEntries(run.variables.map((name) => [name, row[name]]));

// How the address refers to a row of a front or of the trials.
export const referTo = (run, row) => (row.id ? { run: run.id, id: row.id } : { run: run.id, edits: variablesOf(run, row) });

export const passes = (row) =>
  Object.entries(state.brushes).every(([name, [low, high]]) => !(name in row) || (row[name] >= low && row[name] <= high));

// The design that a reference means, or null if it is not there. `stored` is its row unless it has been edited.
export async function resolve(reference) {
  if (!reference || !summaryOf(reference.run)) return null;
  const run = await loadRun(reference.run);
  const { id, edits = {} } = reference;
  const row = id === 0 ? run.baseline : run.front.designs.find((design) => id && design.id === id);
  if (id != null && !row) return null;
  const original = id === 0 ? run.baseline_parameters : { ...run.study.fixed, ...(row && variablesOf(run, row)) };
  const edited = Object.keys(edits).length > 0;
  const name = id === 0 ? run.study.baseline_name : id ? `design ${id}` : "a design off the final front";
  const title = edited && row ? `${name}, edited` : name;
  return { reference, run, title, parameters: { ...original, ...edits }, stored: edited ? null : row };
}

// The chosen design, or else the front's balanced or only best one.
export async function chosen(run) {
  const fallback = Object.values(run.front.highlights).at(-1) ?? 0;
  return (await resolve(state.design)) ?? resolve({ run: run.id, id: fallback });
}

// Scores, drawing and charts. A refused edit comes back as an unbuildable design, with the server's reason.
export async function inspect(design, costly = false) {
  const { run, parameters, stored } = design;
  const bare = (row) => ({ row, drawing: null, charts: [], analyses: [], assumed: [] });
  if (!run.has_code) return bare(stored ? { valid: true, ...stored } : { valid: true, ...parameters });
  const request = { run: run.id, parameters, costly };
  try {
    const found = await remembered(["design", request], () => api("evaluate", request));
    return { ...found, row: { ...stored, ...found.row } };
  } catch (error) {
    return bare({ valid: false, reason: error.message });
  }
}

// Like `inspect`, with the costly metrics as well if the study needs some that are missing.
export async function inspectFully(design) {
  const found = await inspect(design);
  const lacking = [...design.run.objectives, ...design.run.limited].some((name) => !(name in found.row));
  return found.row.valid && lacking ? inspect(design, true) : found;
}

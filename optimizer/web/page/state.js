// The whole view lives in the address, after the #. A design is { run, id, edits }: the front's design `id`, the
// baseline for id 0, or with no id the study's fixed values, in each case changed by `edits`.

export const MOST_PINS = 4;
export const MOST_OVERLAYS = 4;

const isText = (value) => typeof value === "string";
const isRecord = (value, each) => value?.constructor === Object && Object.values(value).every(each);
const isList = (each, most) => (value) => Array.isArray(value) && value.length <= most && value.every(each);
const isDesign = (value) =>
  Number.isInteger(value?.run) &&
  (value.id == null || Number.isInteger(value.id)) &&
  isRecord(value.edits ?? {}, (edit) => isText(edit) || Number.isFinite(edit));

// Each entry's default, and what a value from an address must look like.
const ENTRIES = {
  view: ["front", (value) => ["front", "design", "compare", "new"].includes(value)],
  run: [null, Number.isInteger],
  overlays: [[], isList(Number.isInteger, MOST_OVERLAYS)],
  x: [null, isText],
  y: [null, isText],
  z: [null, isText],
  colour: [null, isText],
  explored: [false, (value) => value === true],
  infeasible: [false, (value) => value === true],
  brushes: [{}, (value) => isRecord(value, (range) => isList(Number.isFinite, 2)(range) && range.length === 2)],
  sort: [null, isText],
  design: [null, isDesign],
  pins: [[], isList(isDesign, MOST_PINS)],
  from: [null, (value) => isText(value) || Number.isInteger(value)],
};

export const state = {};
let listener = () => {};

function read() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const [name, [fallback, fits]] of Object.entries(ENTRIES)) {
    let value = given.get(name);
    try {
      value = JSON.parse(value);
    } catch {
      // Plain words stand in the address without quotes.
    }
    state[name] = value != null && fits(value) ? value : fallback;
  }
}

// Moving to another view or run is a step that the browser's Back undoes.
export function update(changes) {
  const moved = ["view", "run"].some((name) => name in changes && changes[name] !== state[name]) && state.run != null;
  Object.assign(state, changes);
  const entries = Object.entries(ENTRIES)
    .filter(([name, [fallback]]) => JSON.stringify(state[name]) !== JSON.stringify(fallback))
    .map(([name]) => [name, isText(state[name]) && /^-?[a-z]/.test(state[name]) ? state[name] : JSON.stringify(state[name])]);
  history[moved ? "pushState" : "replaceState"](null, "", `#${new URLSearchParams(entries)}`);
  return listener();
}

// Another run starts with a clean view. Pins stay, to compare across runs.
export function openRun(run) {
  const fresh = Object.fromEntries(Object.entries(ENTRIES).map(([name, [fallback]]) => [name, fallback]));
  return update({ ...fresh, run, pins: state.pins });
}

export function watch(onChange) {
  listener = onChange;
  read();
  addEventListener("hashchange", () => {
    read();
    listener();
  });
}

// Elements are built from nodes and text, never from markup, so that users' text stays text.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("aria-") || (value !== false && value != null)) element.setAttribute(name, value);
  }
  element.append(...nodes(children));
  return element;
}

const nodes = (children) => [children].flat(Infinity).filter((child) => child != null && child !== false);

export const h = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (text, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, "data-focus": text, ...attributes }, text);

// `options` are values, or [value, text] pairs.
export function select(options, chosen, onchange, attributes = {}) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  return h(
    "select",
    { onchange: (event) => onchange(event.target.value), ...attributes },
    pairs.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );
}

export const checkbox = (text, checked, onchange, attributes = {}) =>
  h(
    "label",
    {},
    h("input", { type: "checkbox", checked, "data-focus": text, onchange: (e) => onchange(e.target.checked), ...attributes }),
    text,
  );

export const table = (head, rows, attributes = {}) =>
  h(
    "table",
    attributes,
    head && h("thead", {}, h("tr", {}, head.map((cell) => h("th", { scope: "col" }, cell)))),
    h("tbody", {}, rows.map((row) => (Array.isArray(row) ? h("tr", {}, row.map((cell) => h("td", {}, cell))) : row))),
  );

const keys = new WeakMap();

// Whether `key` differs from the one that this element was last drawn for.
export function changed(element, key) {
  const text = JSON.stringify(key);
  const before = keys.get(element);
  keys.set(element, text);
  return before !== text;
}

// Rebuild an element's content if its key has changed. The keyboard's focus stays on the same control.
export function draw(element, key, build) {
  if (!changed(element, key)) return false;
  const focus = element.contains(document.activeElement) && document.activeElement.dataset.focus;
  for (const plot of element.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
  element.replaceChildren(...nodes(build()));
  if (focus) [...element.querySelectorAll("[data-focus]")].find((each) => each.dataset.focus === focus)?.focus();
  return true;
}

export function notify(text) {
  const notice = byId("notice");
  notice.hidden = !text;
  notice.replaceChildren(h("span", {}, text), button("Close", () => notify("")));
}

// An event handler whose failure is shown to the user.
export const guarded = (action) => async (...values) => {
  try {
    notify("");
    await action(...values);
  } catch (error) {
    notify(error.message);
  }
};

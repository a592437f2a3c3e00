// Numbers, names and differences as the page shows them.

import { h } from "./dom.js";

export function number(value, digits = 5) {
  if (value == null) return "–";
  if (typeof value !== "number") return String(value);
  if (Number.isInteger(value) && Math.abs(value) < 1e9) return String(value);
  return Math.abs(value) < 1e-4 ? value.toExponential(digits - 2) : String(Number(value.toPrecision(digits)));
}

export const count = (value) => value.toLocaleString("en");

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// A declaration's parameters and metrics by name.
export function indexed(declaration) {
  const byName = (items) => new Map(items.map((item) => [item.name, item]));
  const parameters = byName([...declaration.main, ...declaration.groups.flatMap((group) => group.parameters)]);
  const metrics = byName(declaration.groups.flatMap((group) => group.metrics));
  const unit = (name) => (parameters.get(name) ?? metrics.get(name))?.unit ?? "";
  return {
    ...declaration,
    parameters,
    metrics,
    unit,
    label: (name) => (unit(name) ? `${name} (${unit(name)})` : name),
    meaning: (name) => (parameters.get(name) ?? metrics.get(name))?.meaning ?? "",
    // Each name once, followed by its uncertainty where it has one.
    withErrors: (names) => [...new Set(names.flatMap((n) => (metrics.has(`${n}_error`) ? [n, `${n}_error`] : [n])))],
  };
}

export const named = (declaration, name) =>
  h("span", { title: declaration.meaning(name) }, name, " ", h("span", { class: "quiet" }, declaration.unit(name)));

// A column heading that may break at its underscores, with its unit below.
export const heading = (declaration, name) => [
  name.split(/(?<=_)/).flatMap((part) => [part, h("wbr")]),
  h("span", { class: "quiet" }, declaration.unit(name) || "\u00a0"),
];

// The difference in percent. For an objective a sign says better or worse, so that colour alone does not have to.
export function difference(value, base, sense) {
  if (typeof value !== "number" || typeof base !== "number" || !base || value === base) return h("span", { class: "small" });
  const percent = (100 * (value - base)) / Math.abs(base);
  const text = `${percent > 0 ? "+" : "−"}${Math.abs(percent).toFixed(1)}%`;
  if (!sense) return h("span", { class: "small quiet" }, text);
  const better = percent < 0 === (sense === "minimize");
  return h("span", { class: `small ${better ? "good" : "bad"}`, title: better ? "better" : "worse" }, text, better ? " ✓" : " ✗");
}

export const assumptions = (parameters) =>
  parameters.length > 0 &&
  h(
    "p",
    { class: "assumed" },
    h("b", {}, "Assumed: "),
    parameters.map((p) => (p.default == null ? `${p.name} (derived)` : `${p.name} = ${number(p.default)} ${p.unit}`.trim())).join(", "),
  );

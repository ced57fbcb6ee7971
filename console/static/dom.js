// Every node is made here, and text only ever becomes a text node: nothing is parsed as HTML.

import { t } from "./words.js";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value === true) node.setAttribute(name, "");
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  return put(node, children);
}

/** `h("td.price.up", {title: "…"}, children…)` */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.filter(Boolean).join(" ");
  return fill(node, attributes, children);
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function put(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

/** Leaves the node alone if it has this text, so a selection or a screen reader is not upset. */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Calls `draw` with the first value, and then with each that differs from the one before. */
export function whenChanged(draw) {
  let drawn;
  return (value) => {
    const latest = JSON.stringify(value);
    if (latest === drawn) return;
    drawn = latest;
    draw(value);
  };
}

/** Notes the focus. If it has gone with its node when the result is called, its list or view gets it. */
export function keepFocus() {
  const holder = document.activeElement;
  const around = [holder.parentElement?.closest("[tabindex]"), holder.closest("main")];
  return () => {
    if (holder.isConnected || document.activeElement !== document.body) return;
    around.find((node) => node?.isConnected)?.focus({ preventScroll: true });
  };
}

/** Gives `parent` these children, without moving those it has: a move would drop the focus. */
function arrange(parent, nodes) {
  const [wanted, refocus] = [new Set(nodes), keepFocus()];
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const node of nodes) {
    if (node === next) next = next.nextElementSibling;
    else parent.insertBefore(node, next);
  }
  refocus();
}

/** A list whose nodes are made once for each key, and kept for as long as the key is shown. */
export function keyedList(parent, keyOf, make) {
  let nodes = new Map();
  return (items) => {
    nodes = new Map(items.map((item) => [keyOf(item), nodes.get(keyOf(item)) ?? make(item)]));
    arrange(parent, [...nodes.values()]);
    return nodes;
  };
}

export const button = (label, onclick, attributes) =>
  h("button", { type: "button", onclick, ...attributes }, label);

export const closeButton = (onclick, attributes) =>
  button("×", onclick, { "aria-label": t("close"), ...attributes });

export const field = (label, control) => h("label.field", null, h("span", null, label), control);

export const options = (values, labelOf = String) =>
  values.map((value) => h("option", { value }, labelOf(value)));

/** `heads` are keys of words. One that starts with ">" is a column of numbers; "" has no heading. */
export function table(heads, body) {
  const head = (key) =>
    h(key[0] === ">" ? "th.number" : "th", { scope: "col" }, key ? t(key.replace(/^>/, "")) : " ");
  return h("table", null, h("thead", null, h("tr", null, heads.map(head))), body);
}

/** A modal dialog, which Esc or its × removes. */
export function showDialog(name, title, ...children) {
  const close = closeButton(() => dialog.close());
  const refocus = keepFocus();
  const attributes = { "aria-label": title, onclose: () => (dialog.remove(), refocus()) };
  const dialog = h(`dialog.${name}`, attributes, h("h2", null, title, close), children);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** `heading` is a title, or a title and the unit of the prices under it. */
export function panel(name, heading, ...children) {
  const [title, unit] = [heading].flat();
  const head = h("h2", null, title, unit && h("small", null, unit));
  return h(`section.panel.${name}`, { "aria-label": title }, head, children);
}

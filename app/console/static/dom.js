// Every string becomes a text node. Nothing in the console parses HTML, so users' text stays text.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `h("a.quiet", {href, onclick}, "text")`. Children that are null, false or empty are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  if (classes.length) node.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(node.style, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

const identity = (node) => node.dataset.key ?? node.getAttribute("href");

/** Replaces a node's children. A live update keeps the keyboard's place, and what looks the same stays. */
export function fill(node, ...children) {
  const next = h("div", ...children);
  const old = node.childNodes;
  const same = (child, k) => child.isEqualNode(old[k]);
  if (next.childNodes.length === old.length && [...next.childNodes].every(same)) return;
  const focused = node.contains(document.activeElement) && identity(document.activeElement);
  node.replaceChildren(...next.childNodes);
  if (!focused) return;
  const twin = [...node.querySelectorAll("[data-key], [href]")].find((other) => identity(other) === focused);
  (twin ?? node.closest("main"))?.focus({ preventScroll: true });
}

export function card(title, ...children) {
  const [heading, ...tools] = [title].flat();
  return h("section.card", h("div.card-head", h("h2", heading), tools), children);
}

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, "data-key": label, ...attributes }, label);

/** Pairs of a name and a value. */
export const facts = (pairs) =>
  h("dl.facts", pairs.filter(Boolean).map(([name, value]) => h("div", h("dt", name), h("dd", value))));

export const tile = (name, value, unit, note) =>
  h("div.tile", h("dt", name), h("dd", h("b", value), unit && h("span.unit", ` ${unit}`), h("small", note)));

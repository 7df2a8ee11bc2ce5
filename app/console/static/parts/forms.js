import { fill, h } from "../dom.js";
import { failed } from "./notices.js";

const TYPING_MS = 150;

export const select = (options, value, attributes = {}) =>
  h("select", attributes, options.map(([key, label]) => h("option", { value: key, selected: key === value }, label)));

export const input = (name, attributes = {}) => h("input", { name, autocomplete: "off", ...attributes });
export const numberInput = (name, attributes = {}) => input(name, { type: "number", min: 0, step: "any", ...attributes });
export const submit = (label) => h("button.primary", { type: "submit" }, label);

let fields = 0;

export function field(label, control) {
  control.id = `field-${++fields}`;
  const tick = control.type === "checkbox" && ".tick";
  return h(`div.field${tick || ""}`, h("label", { for: control.id }, label), control);
}

export function searchBox(label, value, change) {
  let timer;
  const oninput = ({ target }) => {
    clearTimeout(timer);
    timer = setTimeout(() => change(target.value), TYPING_MS);
  };
  return input("search", { type: "search", "aria-label": label, placeholder: label, maxlength: 200, value, oninput });
}

/** Shows in `outcome` that work is under way, then what it returns or why it failed. The latest call wins. */
export async function attempt(outcome, waiting, work) {
  const mark = h("p.loading", { role: "status" }, waiting);
  outcome.replaceChildren(mark);
  const result = await work().catch((error) => failed(error));
  if (outcome.contains(mark)) fill(outcome, result);
}

/** A second press while the first is under way does nothing. */
export function form(outcome, waiting, work, ...children) {
  let busy = false;
  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
    await attempt(outcome, waiting, () => work(Object.fromEntries(new FormData(event.target))));
    busy = false;
  }
  return h("form", { onsubmit }, children);
}

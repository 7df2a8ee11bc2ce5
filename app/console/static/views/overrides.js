import { card, h } from "../dom.js";
import { overrideForm, overrideList } from "../parts/overrides.js";

export function overrides({ reload }) {
  const list = overrideList(reload);
  const node = h("div.rows", card("Set an override", overrideForm(reload)), card("Standing overrides", list.node));
  return { title: "Overrides", node, load: list.load };
}

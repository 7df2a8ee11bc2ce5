import { button, fill, h } from "../dom.js";
import { number } from "../format.js";

export const PAGE = 100;

/** A column is `[title, row => cell, {numeric, sort}]`. */
export const headCell = ([title, , options]) => h("th", { scope: "col", class: options?.numeric && "numeric" }, title);

export const bodyRows = (columns, rows) =>
  rows.map((row) => h("tr", columns.map(([, cell, options]) => h("td", { class: options?.numeric && "numeric" }, cell(row)))));

export function pager(offset, total, go) {
  const turn = (label, to, possible) => button(label, () => possible && go(to), { "aria-disabled": String(!possible) });
  return h(
    "div.pager",
    h("span.quiet", { role: "status" }, `${number(offset + 1)}–${number(Math.min(offset + PAGE, total))} of ${number(total)}`),
    total > PAGE && [turn("Previous", offset - PAGE, offset > 0), turn("Next", offset + PAGE, offset + PAGE < total)],
  );
}

/** Long lists come a page at a time. */
export function table(label, columns, rows) {
  const [body, foot] = [h("tbody"), h("div")];
  const show = (offset) => {
    fill(body, bodyRows(columns, rows.slice(offset, offset + PAGE)));
    fill(foot, rows.length > PAGE && pager(offset, rows.length, show));
  };
  show(0);
  return h("div", h("div.scroll", h("table", { "aria-label": label }, h("thead", h("tr", columns.map(headCell))), body)), foot);
}

export const NUMERIC = { numeric: true };

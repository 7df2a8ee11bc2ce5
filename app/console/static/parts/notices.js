// Empty, failed and refused states. Each says what to do next.

import { isDemo } from "../demo.js";
import { button, h } from "../dom.js";
import { count, words } from "../format.js";
import { link, may, session } from "../session.js";
import { table } from "./table.js";

const ADVICE = {
  0: "Check the network and that rruc is running, then try again.",
  401: "Sign in again.",
  403: "Sign in with a key that has that role.",
  404: "Check the address, or choose another view.",
  409: "Something else changed the fleet. Look again, then try again.",
  413: "Send a smaller file.",
  422: "Mend what is listed and try again. Nothing was changed.",
  429: "Wait a moment, then try again.",
  503: "Wait a moment, then try again.",
};

export const empty = (title, ...advice) => h("div.empty", h("h2", title), advice.map((line) => line && h("p", line)));
export const done = (...text) => h("p.notice.good", text);
export const needsRole = (role, deed) =>
  h("p.notice", `Your key is ${session.me.role === "viewer" ? "a viewer's" : "an operator's"}. To ${deed}, sign in with an ${role}'s key.`);

export function noPeriod() {
  const commit = ["Call ", h("code", "POST /commit"), " for each period, or ", h("a", { href: link("trial") }, "try a demand"), " first."];
  const play = isDemo() && may("operator") && ["Press ", h("strong", "Play a day"), ", at the top, to watch the fleet follow a day of made-up demand."];
  return empty("No period has been committed yet", play, commit);
}

const place = ({ row, column, pointer }) =>
  [row && `row ${row}`, column && `column ${column}`, pointer].filter(Boolean).join(", ");

export function failed(error, retry) {
  const faults = error.errors ?? [];
  const reference = error.status >= 500 && error.requestId && `If it fails again, look for ${error.requestId} in the service's log.`;
  const columns = [["Where", place], ["Unit", (fault) => fault.unit], ["Error", (fault) => fault.detail]];
  return h(
    "div.notice.bad",
    { role: "alert" },
    h("p", h("strong", faults.length ? `Refused, with ${count(faults.length, "error")}.` : error.message), " ", ADVICE[error.status] ?? reference),
    faults.length > 0 && table("Errors", columns, faults),
    retry && button("Try again", retry),
  );
}

const KINDS = ["ignored", "assumed", "fit", "unused"];
const isUnusedColumn = (note) => note.kind === "unused" && note.column;

/** What a reader left out, assumed or fitted, in that order; then the unused columns in one row. */
export function notesTable(notes) {
  const detail = (note) => [note.detail, note.names && h("details", h("summary", "All of them"), note.names.join(", "))];
  const columns = [["Kind", (note) => words(note.kind)], ["Unit", (note) => note.unit], ["Note", detail]];
  const rows = notes.filter((note) => !isUnusedColumn(note)).sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  const unused = notes.filter(isUnusedColumn).map((note) => note.column);
  if (unused.length) rows.push({ kind: "unused", detail: `These columns were not used: ${unused.join(", ")}` });
  return rows.length ? table("Notes", columns, rows) : h("p.quiet", "Nothing was assumed or left out.");
}

export const warningList = (warnings) => warnings.length > 0 && h("ul.warnings", warnings.map((text) => h("li", text)));

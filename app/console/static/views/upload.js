// A fleet file is first read as a dry run. Only a second, deliberate press stores it.

import { call, download } from "../api.js";
import { button, card, facts, h } from "../dom.js";
import { count, number } from "../format.js";
import { dropZone, readingOptions } from "../parts/files.js";
import { attempt, field, input } from "../parts/forms.js";
import { done, needsRole, notesTable } from "../parts/notices.js";
import { table } from "../parts/table.js";
import { link, may, poll } from "../session.js";

const NAME = /^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/;
const nameFor = (file) => file.name.replace(/\..*$/, "").replace(/[^A-Za-z0-9_-]+/g, "-").replace(/^[_-]+/, "").slice(0, 64) || "fleet";

function preview(upload, store) {
  const { fleet, outcome, settings, added, retired } = upload;
  const effect = {
    created: `Storing it creates the fleet ${fleet}.`,
    revised: `Storing it replaces the units of ${fleet}, as revision ${upload.revision}. Units that keep their id keep their state.`,
    unchanged: `The fleet ${fleet} is already just this, so there is nothing to store.`,
  };
  const turnover = [...retired.map((id) => [id, "Retired"]), ...added.map((id) => [id, "Added"])];
  return card(
    ["No errors. Nothing is stored yet", outcome !== "unchanged" && button(`Store as ${fleet}`, store, { class: "primary" })],
    h("p", { role: "status" }, effect[outcome]),
    facts([
      ["Read as", upload.format],
      ["Units", number(upload.unit_count)],
      upload.bus_count > 0 && ["Buses", number(upload.bus_count)],
      ["Model", settings.model],
      ["Period", `${settings.period_minutes} min`],
      outcome === "revised" && ["Changes", `${count(added.length, "unit")} added, ${number(retired.length)} retired`],
    ]),
    h("h3", "Assumed, fitted or left out"),
    notesTable(upload.notes),
    turnover.length > 0 && [h("h3", "Added and retired"), table("Added and retired", [["Unit", ([id]) => id], ["Change", ([, change]) => change]], turnover)],
  );
}

export function upload() {
  if (!may("admin")) return { title: "Load a fleet", node: needsRole("admin", "load a fleet") };
  const [outcome, saving] = [h("div"), h("div")];
  const name = input("name", { maxlength: 64, placeholder: "From the file's name" });
  let bytes, checked, suggested;

  function check() {
    const { name: typed, ...query } = Object.fromEntries(new FormData(settings));
    const [fleet, body] = [typed.trim(), bytes];
    // Leaving a field fires a change: that must not replace the button that is being pressed.
    if (!body || (checked?.body === body && checked.as === JSON.stringify([fleet, query]))) return;
    checked = { body, as: JSON.stringify([fleet, query]) };
    const put = async (more) => call("PUT", `fleets/${fleet}`, { query: { ...query, ...more }, body: await body });
    const store = () =>
      attempt(outcome, "Storing the fleet.", async () => {
        const stored = await put();
        await poll();
        return done(`Stored ${fleet}, revision ${stored.revision}. `, h("a", { href: link("units", { fleet }) }, "See its units"), ".");
      });
    attempt(outcome, "Reading the file. A large one takes a while; nothing is stored.", async () => {
      if (!NAME.test(fleet)) throw new Error("Give the fleet a name of letters, digits, dots, hyphens and underscores, that begins with a letter or digit.");
      return preview(await put({ dry_run: true }), store);
    });
  }
  function take(file) {
    if (!name.value || name.value === suggested) name.value = suggested = nameFor(file);
    bytes = file.arrayBuffer(); // read once, so that what is stored is what was checked
    check();
  }
  function onsubmit(event) {
    event.preventDefault();
    check();
  }

  const template = (kind) => button(`${kind.toUpperCase()} template`, () => attempt(saving, "Preparing the file.", () => download(`templates/fleet.${kind}`, `fleet.${kind}`)));
  const settings = h("form", { onchange: check, onsubmit }, h("div.fields", field("Fleet name", name)), readingOptions("put", "/fleets/{fleet}"));
  const drop = dropZone("Drop a fleet file here, or choose one", "JSON, CSV or Excel, a pglib-uc case, or PJM's offers", take);
  return { title: "Load a fleet", node: h("div.rows", card(["Load a fleet", h("div.tools", template("csv"), template("xlsx"))], saving, drop, settings), outcome) };
}

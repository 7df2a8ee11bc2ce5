// The bar at the top: the fleet, the views, and the operator's preferences.

import { hasKey, setKey } from "./api.js";
import { playButton } from "./demo.js";
import { button, fill, h } from "./dom.js";
import { count } from "./format.js";
import { select } from "./parts/forms.js";
import { events, link, poll, route, session } from "./session.js";
import { setZone, zone, zones } from "./time.js";

const TABS = {
  now: "Now",
  history: "History",
  plan: "Plan",
  units: "Units",
  overrides: "Overrides",
  trial: "Try a demand",
  upload: "Load a fleet",
};
const THEME = "rruc.theme";
const byId = (id) => document.getElementById(id);
const account = h("span.account");

function applyTheme() {
  document.documentElement.dataset.theme = localStorage.getItem(THEME) ?? "system";
  events.dispatchEvent(new Event("theme"));
}

function preference(label, options, value, change) {
  return select(options, value, { "aria-label": label, title: label, onchange: (event) => change(event.target.value) });
}

applyTheme();
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", applyTheme);
byId("preferences").append(
  preference("Time zone", zones.map((name) => [name, name.replaceAll("_", " ")]), zone, (name) => {
    setZone(name);
    poll();
  }),
  preference(
    "Theme",
    [["system", "System theme"], ["light", "Light"], ["dark", "Dark"]],
    document.documentElement.dataset.theme,
    (theme) => {
      localStorage.setItem(THEME, theme);
      applyTheme();
    },
  ),
  account,
);

function signOut() {
  setKey(null);
  location.reload();
}

function chooseFleet(event) {
  const { view } = route();
  location.hash = link(view === "unit" ? "units" : view, { fleet: event.target.value });
}

function fleetChooser({ fleets, fleet }) {
  const names = fleets.map((other) => [other.fleet, other.fleet]);
  const attributes = { "aria-label": "Fleet", "data-key": "fleet", onchange: chooseFleet };
  const { model, period_minutes: minutes } = fleet?.settings ?? {};
  return [
    select(fleet ? names : [["", "Choose a fleet"], ...names], fleet?.fleet ?? "", attributes),
    fleet && h("span.about", `${count(fleet.unit_count, "unit")} · ${model} model · ${minutes} min`),
  ];
}

export function drawHeader() {
  const { me, fleets } = session;
  const current = route().view === "unit" ? "units" : route().view;
  const tab = ([view, label]) => h("a", { href: link(view), "aria-current": view === current && "page" }, label);
  fill(byId("fleets"), me && fleets.length > 0 && fleetChooser(session));
  fill(byId("play"), playButton());
  fill(byId("views"), me && [Object.entries(TABS).map(tab), h("a.aside", { href: "docs" }, "API")]);
  fill(account, me && hasKey() && [h("span.quiet", `${me.name}, ${me.role}`), button("Sign out", signOut)]);
}

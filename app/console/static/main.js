// Shows the view that the address names, and keeps it up to date.

import { drawAlarms } from "./alarms.js";
import { fill, h } from "./dom.js";
import { drawHeader } from "./header.js";
import { failed } from "./parts/notices.js";
import { events, poll, route, session } from "./session.js";
import { zone } from "./time.js";
import { history } from "./views/history.js";
import { noFleet, noService, signIn } from "./views/landing.js";
import { now } from "./views/now.js";
import { overrides } from "./views/overrides.js";
import { plan } from "./views/plan.js";
import { trial } from "./views/trial.js";
import { unit } from "./views/unit.js";
import { units } from "./views/units.js";
import { upload } from "./views/upload.js";

const POLL_MS = 2000;
const REFRESH_MS = 15_000; // for what a poll does not show: others' overrides and plans
const VIEWS = new Map(Object.entries({ now, history, plan, units, unit, overrides, trial, upload }));
const main = document.getElementById("main");
let shown = {};

function choose() {
  const { view } = route();
  if (!session.me) return session.failure?.status === 401 ? signIn : noService;
  return session.fleet || view === "upload" ? (VIEWS.get(view) ?? now) : noFleet;
}

/** A view returns `{title, node, load}`. `load` fetches and draws; `reload` asks for that again. */
function open(view, key) {
  shown.close?.();
  const page = { view, key, status: h("div"), busy: false, again: false };
  shown = Object.assign(page, view({ params: route().params, reload: () => refresh(page) }));
  if (page.load) {
    page.node.hidden = true;
    fill(page.status, h("p.loading", { role: "status" }, "Loading. A large fleet takes a few seconds the first time."));
  }
  main.replaceChildren(h("h1.unseen", page.title), page.status, page.node);
}

async function refresh(page) {
  if (!page.load) return;
  page.again = page.busy;
  if (page.busy) return;
  page.busy = true;
  main.setAttribute("aria-busy", "true");
  try {
    const draw = await page.load();
    if (page !== shown) return;
    page.node.hidden = false;
    fill(page.status);
    await draw();
  } catch (error) {
    fill(page.status, failed(error, () => refresh(page)));
  } finally {
    Object.assign(page, { busy: false, loadedAt: Date.now() });
    if (page.again && page === shown) refresh(page);
    else if (!shown.busy) main.removeAttribute("aria-busy");
  }
}

function update() {
  const view = choose();
  const key = JSON.stringify([location.hash, session.fleet?.fleet, session.me, zone]);
  if (view !== shown.view || key !== shown.key) open(view, key);
  drawHeader();
  const alarm = drawAlarms();
  document.title = [alarm, shown.title, session.fleet?.fleet, "rruc"].filter(Boolean).join(" · ");
  const seen = JSON.stringify([session.fleet, Boolean(session.failure)]);
  if (session.failure || (seen === shown.seen && !(Date.now() - shown.loadedAt > REFRESH_MS))) return;
  shown.seen = seen;
  refresh(shown);
}

events.addEventListener("poll", update);
document.getElementById("skip").addEventListener("click", () => main.focus());
addEventListener("hashchange", async () => {
  const named = route().params.get("fleet");
  if (named && named !== session.fleet?.fleet) await poll();
  else update();
  if (!document.activeElement.closest(".top")) main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
// A file that misses its target would otherwise replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());

for (;;) {
  if (session.failure?.status !== 401) await poll();
  await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}

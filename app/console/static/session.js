// Who is looking, at which fleet, and its latest period.

import { get } from "./api.js";

const ROLES = ["viewer", "operator", "admin"];

export const session = { me: null, fleets: [], fleet: null, latest: null, failure: null };

/** Fires "poll" after each poll. */
export const events = new EventTarget();

export const may = (role) => ROLES.indexOf(session.me?.role) >= ROLES.indexOf(role);
export const fleetPath = (rest = "") => `fleets/${session.fleet.fleet}${rest}`;

export function route() {
  const [, view, query] = location.hash.match(/^#\/([^?]*)\??(.*)$/) ?? [];
  return { view: view || "now", params: new URLSearchParams(query) };
}

export function link(view, params = {}) {
  const query = String(new URLSearchParams({ ...(session.fleet && { fleet: session.fleet.fleet }), ...params }));
  return `#/${view}${query && `?${query}`}`;
}

let queue = Promise.resolve();

/** One at a time, so that an older answer never replaces a newer one. */
export function poll() {
  queue = queue.then(async () => {
    Object.assign(session, await read().catch((failure) => ({ failure, ...(failure.status === 401 && { me: null }) })));
    events.dispatchEvent(new Event("poll"));
  });
  return queue;
}

async function read() {
  const me = session.me ?? (await get("me"));
  const { fleets } = await get("fleets");
  const wanted = route().params.get("fleet") ?? session.fleet?.fleet ?? fleets[0]?.fleet;
  const fleet = fleets.find((other) => other.fleet === wanted) ?? null;
  let latest = null;
  if (JSON.stringify(fleet) === JSON.stringify(session.fleet)) latest = session.latest;
  else if (fleet?.sequence) [latest] = (await get(`fleets/${fleet.fleet}/commits`, { order: "desc", limit: 1 })).commits;
  return { me, fleets, fleet, latest, failure: null };
}

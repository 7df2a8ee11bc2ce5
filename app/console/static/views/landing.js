// What shows before there is a fleet to show.

import { get, hasKey, setKey } from "../api.js";
import { card, h } from "../dom.js";
import { field, form, input, submit } from "../parts/forms.js";
import { empty, failed } from "../parts/notices.js";
import { link, poll, session } from "../session.js";

export function signIn() {
  const outcome = h("div", hasKey() && h("p.notice.bad", "Your key is no longer accepted. Enter another."));
  async function enter({ key }) {
    if (!/^[!-~]+$/.test(key.trim())) throw new Error("That is not a key. Paste it again, with nothing around it.");
    setKey(key.trim());
    await get("me").catch((error) => {
      setKey(null);
      throw error;
    });
    await poll();
  }
  const key = input("key", { type: "password", required: true, autofocus: true });
  const advice = h("p.quiet", "An administrator makes a key with ", h("code", "rruc keys create NAME --role viewer"), ". This tab keeps it until you close it or sign out.");
  const fields = h("div.fields", field("API key", key), submit("Sign in"));
  return { title: "Sign in", node: h("div.narrow", card("Sign in", form(outcome, "Checking the key.", enter, fields), outcome, advice)) };
}

export const noService = () => ({ title: "Not connected", node: failed(session.failure ?? new Error("Connecting."), poll) });

export function noFleet({ params }) {
  const load = h("a", { href: link("upload") }, "Load a fleet file");
  const node = session.fleets.length
    ? empty(`There is no fleet named ${params.get("fleet") ?? "that"}`, [load, ", or choose another fleet at the top."])
    : empty("There is no fleet yet", [load, ", or start the service with ", h("code", "rruc serve --demo"), " for a made-up one."]);
  return { title: "No fleet", node };
}

// Choosing a file, and telling the service how to read it.

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { words } from "../format.js";
import { attempt, field, input, numberInput, select } from "./forms.js";

const EXAMPLES = { map: "Your header=A header that rruc knows", assume: "Pmin=0", fuel_price: "gas=4/MMBtu" };

export function dropZone(label, hint, take) {
  const chosen = h("span.quiet", hint);
  const use = (file) => {
    if (!file) return;
    fill(chosen, file.name);
    take(file);
  };
  const onchange = ({ target }) => {
    use(target.files[0]);
    target.value = ""; // so that the same file can be chosen again, once mended
  };
  const zone = h("label.drop", h("input.unseen", { type: "file", onchange }), h("strong", label), chosen);
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    use(event.dataTransfer.files[0]);
  });
  return zone;
}

function control({ name, description, schema }) {
  const kind = schema.anyOf?.[0] ?? schema;
  const title = description ?? schema.description;
  if (kind.enum) return select([["", "Default"], ...kind.enum.map((value) => [value, value])], "", { name, title });
  if (kind.format === "pairs") return h("textarea", { name, title, rows: 3, spellcheck: "false", placeholder: `${EXAMPLES[name] ?? "NAME=VALUE"}\nOne on each line` });
  if (kind.type === "boolean") return input(name, { type: "checkbox", value: "true", title });
  return (kind.type === "string" ? input : numberInput)(name, { title });
}

/** A field for each query parameter of the route, from the service's own description of itself. */
export function readingOptions(method, path) {
  const fields = h("div.fields");
  const load = async () => {
    const { parameters } = (await get("openapi.json")).paths[path][method];
    const options = parameters.filter((entry) => entry.in === "query" && entry.name !== "dry_run");
    return options.map((entry) => field(words(entry.name), control(entry)));
  };
  const ontoggle = () => fields.querySelector(".field") || attempt(fields, "Loading the options.", load);
  return h("details", { ontoggle }, h("summary", "How to read the file"), fields);
}

// A text field that suggests stops, after the combobox pattern of WAI-ARIA.

import { element, feedText, get } from "./common.js";

const PAUSE_MS = 100;
const SUGGESTIONS = 8;

export class PlaceField {
  #list;
  #stops = [];
  #active = -1;
  #id = "";
  #asking = new AbortController();

  constructor(input) {
    this.input = input;
    this.#list = document.getElementById(input.getAttribute("aria-controls"));
    input.addEventListener("input", () => this.#edited());
    input.addEventListener("keydown", (event) => this.#pressed(event));
    input.addEventListener("blur", () => this.close());
    // Keeps the focus in the field, whose blur would close the list before the click.
    this.#list.addEventListener("mousedown", (event) => event.preventDefault());
  }

  /** The stop that was picked, or else the text alone, for the server to make sense of. */
  get place() {
    return { id: this.#id, name: this.input.value.trim() };
  }

  set place({ id, name }) {
    this.#id = id;
    this.input.value = name || id;
    this.input.removeAttribute("aria-invalid");
    this.close();
  }

  close() {
    this.#asking.abort();
    this.#show([]);
  }

  #edited() {
    this.#id = "";
    this.input.removeAttribute("aria-invalid");
    this.#activate(-1);
    this.#suggest();
  }

  async #suggest() {
    this.#asking.abort();
    const { signal } = (this.#asking = new AbortController());
    const q = this.place.name;
    await new Promise((resume) => setTimeout(resume, PAUSE_MS));
    // A failure only means no suggestions. A search would report it.
    const found = q ? await get("stops", { q, limit: 3 * SUGGESTIONS }, signal).catch(() => null) : null;
    if (!signal.aborted) this.#show(worthSuggesting(found?.stops ?? []));
  }

  #show(stops) {
    this.#stops = stops;
    this.#list.replaceChildren(...stops.map((stop, index) => this.#option(stop, index)));
    this.#list.hidden = stops.length === 0;
    this.input.setAttribute("aria-expanded", stops.length > 0);
    this.#activate(-1);
  }

  #option(stop, index) {
    const hasNamesake = this.#stops.some((other) => other !== stop && other.name === stop.name);
    const hint = hasNamesake ? stop.id : stop.kind === "station" ? "Station" : "";
    const option = element("li", "", feedText(stop.name || stop.id), hint && element("small", "", hint));
    option.id = `${this.#list.id}-${index}`;
    option.setAttribute("role", "option");
    option.addEventListener("click", () => (this.place = stop));
    return option;
  }

  #activate(index) {
    this.#active = index;
    const options = [...this.#list.children];
    options.forEach((option, at) => option.setAttribute("aria-selected", at === index));
    this.input.setAttribute("aria-activedescendant", options[index]?.id ?? "");
    options[index]?.scrollIntoView({ block: "nearest" });
  }

  #pressed(event) {
    if (event.isComposing) return;
    const count = this.#stops.length;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      const next = event.key === "ArrowDown" ? this.#active + 1 : Math.max(this.#active, 0) + count - 1;
      if (count > 0) this.#activate(next % count);
      else this.#suggest();
    } else if (event.key === "Escape") {
      this.close();
    } else if ((event.key === "Enter" || event.key === "Tab") && this.#active >= 0) {
      if (event.key === "Enter") event.preventDefault();
      this.place = this.#stops[this.#active];
    }
  }
}

/** Leaves out entrances, and platforms whose station is there under the same name. */
function worthSuggesting(stops) {
  const stations = new Set(stops.filter((stop) => stop.kind === "station").map((stop) => stop.name));
  const repeats = (stop) => stop.kind === "platform" && stations.has(stop.name);
  return stops.filter((stop) => stop.kind !== "other" && !repeats(stop)).slice(0, SUGGESTIONS);
}

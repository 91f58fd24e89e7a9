// A text field that suggests what is typed into it, after the combobox pattern of WAI-ARIA.

import { element, feedText, get } from "./common.js";

const PAUSE_MS = 100;
const SUGGESTIONS = 8;

/** Each has the `id` to send, a `name`, and perhaps a `hint` that tells it from others. */
export async function suggestPlaces(q, signal) {
  const { stops } = await get("stops", { q, limit: SUGGESTIONS }, signal);
  return stops.filter((stop) => stop.kind !== "other").map((stop) => {
    const about = stop.metres !== undefined ? `${stop.metres} m` : stop.kind === "station" && "Station";
    return { id: stop.key, name: stop.name || stop.id, hint: stop.hint ?? stop.translation ?? about };
  });
}

export class SuggestField {
  #list;
  #choices = [];
  #active = -1;
  #id = "";
  #asking = new AbortController();

  /** `find` gives the suggestions for a text, and `onPick` gets the one that is taken. */
  constructor(input, find = suggestPlaces, onPick = () => {}) {
    Object.assign(this, { input, find, onPick });
    this.#list = document.getElementById(input.getAttribute("aria-controls"));
    input.addEventListener("input", () => this.#edited());
    input.addEventListener("keydown", (event) => this.#pressed(event));
    input.addEventListener("blur", () => this.close());
    // Keeps the focus in the field, whose blur would close the list before the click.
    this.#list.addEventListener("mousedown", (event) => event.preventDefault());
  }

  /** What was picked, or else the text alone, for the server to make sense of. */
  get place() {
    return { id: this.#id, name: this.input.value.trim() };
  }

  /** What to send for it. */
  get value() {
    return this.place.id || this.place.name;
  }

  /** The address of the page keeps a name beside an id, to show it again. */
  read(address) {
    const value = address.get(this.input.id) ?? "";
    const name = address.get(`${this.input.id}_name`);
    this.place = name ? { id: value, name } : { id: "", name: value };
  }

  get names() {
    return this.#id ? { [`${this.input.id}_name`]: this.place.name } : {};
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
    const found = q ? await this.find(q, signal).catch(() => []) : [];
    if (!signal.aborted) this.#show(found);
  }

  #show(choices) {
    this.#choices = choices;
    this.#list.replaceChildren(...choices.map((choice, index) => this.#option(choice, index)));
    this.#list.hidden = choices.length === 0;
    this.input.setAttribute("aria-expanded", choices.length > 0);
    this.#activate(-1);
  }

  #pick(choice) {
    this.place = choice;
    this.onPick(choice);
  }

  #option(choice, index) {
    const option = element("li", "", feedText(choice.name), choice.hint && element("small", "", feedText(choice.hint)));
    option.id = `${this.#list.id}-${index}`;
    option.setAttribute("role", "option");
    option.addEventListener("click", () => this.#pick(choice));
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
    const count = this.#choices.length;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      const next = event.key === "ArrowDown" ? this.#active + 1 : Math.max(this.#active, 0) + count - 1;
      if (count > 0) this.#activate(next % count);
      else this.#suggest();
    } else if (event.key === "Escape") {
      this.close();
    } else if ((event.key === "Enter" || event.key === "Tab") && this.#active >= 0) {
      if (event.key === "Enter") event.preventDefault();
      this.#pick(this.#choices[this.#active]);
    }
  }
}

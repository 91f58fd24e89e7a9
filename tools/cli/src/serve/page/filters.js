// The form of filters, to and from the parameters of the server.

import { byId, element, feedText, get } from "./common.js";
import { SuggestField, suggestPlaces } from "./suggest-field.js";

const SELECTS = ["wheelchair", "bikes", "change_slack"];
const LISTS = ["avoid_routes", "avoid_agencies", "avoid_stops"];
const SUGGESTIONS = 4;

export class Filters {
  /** Each has the `list` that it is in, an `id` and a `name`. */
  #avoided = [];
  #avoid = new SuggestField(byId("avoid"), suggestAvoidable, (choice) => this.#add(choice));
  via = new SuggestField(byId("via"), suggestPlaces, () => this.#changed());

  /** `onChange` is called when the user has changed a filter. */
  constructor(onChange) {
    this.onChange = onChange;
    byId("filters").addEventListener("change", (event) => event.target.id === "avoid" || this.#changed());
    // Enter takes the first suggestion here, as a text alone would not say what kind of thing it names.
    byId("avoid").addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.defaultPrevented || !this.#avoid.value) return;
      event.preventDefault();
      byId("avoid-options").firstChild?.click();
    });
    byId("clear").addEventListener("click", () => {
      this.read(new URLSearchParams());
      this.#changed();
    });
  }

  /** A network with one mode offers no choice. */
  offerModes(modes) {
    const box = (mode) => Object.assign(element("input"), { type: "checkbox", value: mode, checked: true });
    byId("modes").append(...modes.map((mode) => element("label", "", box(mode), mode.replace(/^./, (a) => a.toUpperCase()))));
    byId("modes").hidden = modes.length < 2;
  }

  get #boxes() {
    return [...byId("modes").querySelectorAll("input")];
  }

  get parameters() {
    const checked = this.#boxes.filter((box) => box.checked);
    const inList = (list) => this.#avoided.filter((choice) => choice.list === list);
    const all = [
      ["modes", checked.length < this.#boxes.length ? checked.map((box) => box.value).join("|") : ""],
      ...SELECTS.map((name) => [name, byId(name).value]),
      ...LISTS.map((list) => [list, inList(list).map((choice) => choice.id).join("|")]),
      ["via", this.via.value],
    ];
    return Object.fromEntries(all.filter(([, value]) => value));
  }

  /** What the address of the page needs besides, to show ids by their names. */
  get names() {
    const names = (list) => this.#avoided.filter((choice) => choice.list === list).map((choice) => choice.name).join("|");
    const lists = LISTS.map((list) => [`${list}_name`, names(list)]).filter(([, value]) => value);
    return { ...Object.fromEntries(lists), ...this.via.names };
  }

  read(address) {
    const items = (name) => address.get(name)?.split("|") ?? [];
    for (const box of this.#boxes) box.checked = !address.get("modes") || items("modes").includes(box.value);
    for (const name of SELECTS) {
      const select = byId(name);
      const value = address.get(name) ?? "";
      if (![...select.options].some((option) => option.value === value)) select.add(new Option(value, value));
      select.value = value;
    }
    this.#avoided = LISTS.flatMap((list) => items(list).map((id, at) => ({ list, id, name: items(`${list}_name`)[at] ?? id })));
    this.via.read(address);
    this.#draw();
  }

  #add(choice) {
    this.#avoid.place = { id: "", name: "" };
    if (!this.#avoided.some((known) => known.list === choice.list && known.id === choice.id)) this.#avoided.push(choice);
    this.#changed();
  }

  #changed() {
    this.#draw();
    this.onChange();
  }

  #draw() {
    const chip = (choice) => {
      const button = element("button", "", feedText(choice.name), " ×");
      Object.assign(button, { type: "button", ariaLabel: `Stop avoiding ${choice.name}` });
      button.addEventListener("click", () => {
        this.#avoided = this.#avoided.filter((other) => other !== choice);
        this.#avoid.input.focus();
        this.#changed();
      });
      return element("li", "", button);
    };
    byId("avoided").replaceChildren(...this.#avoided.map(chip));
    // No mode at all would be read as every mode, so the last one stays.
    const checked = this.#boxes.filter((box) => box.checked);
    for (const box of this.#boxes) box.disabled = checked.length === 1 && box.checked;
    const count = Object.keys(this.parameters).length;
    Object.assign(byId("filter-count"), { textContent: `${count} set`, hidden: count === 0 });
  }
}

async function suggestAvoidable(q, signal) {
  const [{ routes }, places] = await Promise.all([get("routes", { q }, signal), suggestPlaces(q, signal)]);
  const named = routes.filter((route) => route.agency.toLowerCase().includes(q.toLowerCase()));
  const agencies = new Map(named.map((route) => [route.agency_id || route.agency, route.agency]));
  const routeChoice = (route) => ({
    list: "avoid_routes",
    id: route.route_id,
    name: `${route.mode} ${route.route_name}`,
    hint: route.route_long_name || route.agency,
  });
  return [
    [...agencies].map(([id, name]) => ({ list: "avoid_agencies", id, name, hint: "Agency" })),
    routes.map(routeChoice),
    places.map((place) => ({ ...place, list: "avoid_stops", hint: place.hint || "Stop" })),
  ].flatMap((choices) => choices.slice(0, SUGGESTIONS));
}

// Searches for journeys a page at a time, and puts the chosen one on the map.

import { byId, clock, counted, duration, get, minutesText, say, stopName } from "./common.js";
import { drawJourneys } from "./journeys.js";
import { colorOf } from "./runs.js";

const PAGE = 5;
/** More would crowd the axis, so paging drops journeys at the other end. */
const MOST_SHOWN = 15;

const justAfter = (journey) => new Date(Date.parse(journey.departure) + 1000).toISOString();

export class JourneysView {
  section = byId("results");
  #asked = {};
  #journeys = [];
  #chosen = null;
  #opened = new WeakSet();

  /** `attempt` runs a task that asks the server, and shows its failure. */
  constructor(map, attempt) {
    this.map = map;
    for (const word of ["earlier", "later"]) {
      byId(word).addEventListener("click", () => {
        if (byId("answer").ariaBusy !== "true") attempt((signal) => this.#turnPage(word, signal));
      });
    }
  }

  async search({ places, mode, when, filters }, signal) {
    this.section.hidden = true;
    this.#asked = { ...places, ...filters, stops: true };
    const found = await (mode === "depart" ? this.#ask({ depart: when, next: PAGE }, signal) : this.#arrivingBy(when, signal));
    const { rides, walk, on_foot: onFoot, warnings = [] } = found;
    this.#show(rides, (mode === "depart" ? rides[0] : rides.at(-1)) ?? walk);
    const notes = [
      rides.length === 0 && !walk && `No journey was found between these places${Object.keys(filters).length ? " with these filters" : ""}.`,
      walk && `You can walk there in ${duration(walk.departure, walk.arrival)}.`,
      !walk && onFoot && `It is ${onFoot.metres} m in a straight line, about ${minutesText(Math.ceil(onFoot.seconds / 60))} on foot.`,
      ...warnings.map((warning) => `${warning.replace(/^./, (letter) => letter.toUpperCase())}.`),
    ].filter(Boolean);
    say(notes.join(" ") || `${counted(rides.length, "journey")} found.`, notes.length === 0);
  }

  async #ask(parameters, signal) {
    const { journeys, ...remarks } = await get("route", { ...this.#asked, ...parameters }, signal);
    return { ...remarks, rides: journeys.filter((journey) => journey.rides > 0), walk: journeys.find((journey) => !journey.rides) };
  }

  /** The page of journeys that ends with the last one to arrive in time. */
  async #arrivingBy(when, signal) {
    const latest = await this.#ask({ arrive_by: when }, signal);
    if (latest.rides.length === 0) return latest;
    const { rides } = await this.#ask({ depart: justAfter(latest.rides.at(-1)), previous: PAGE }, signal);
    // A slow journey with fewer rides can leave earlier and still come too late.
    const inTime = Math.max(...latest.rides.map((journey) => Date.parse(journey.arrival)));
    return { ...latest, rides: rides.filter((journey) => Date.parse(journey.arrival) <= inTime) };
  }

  async #turnPage(word, signal) {
    const shown = this.#journeys;
    const isLater = word === "later";
    const page = isLater ? { depart: justAfter(shown.at(-1)), next: PAGE } : { depart: shown[0].departure, previous: PAGE };
    const { rides } = await this.#ask(page, signal);
    if (rides.length === 0) return say(`The timetable has no ${word} journey.`);
    const journeys = isLater ? trimmed([...shown, ...rides].reverse()).reverse() : trimmed([...rides, ...shown]);
    this.#show(journeys, journeys.includes(this.#chosen) ? this.#chosen : rides[0]);
    say(`${counted(rides.length, `${word} journey`)} added.`, true);
    byId(word).scrollIntoView({ block: "nearest" });
  }

  #show(journeys, chosen) {
    this.#journeys = journeys;
    this.#chosen = null;
    byId("journeys").replaceChildren(...drawJourneys(journeys, this.#opened, (journey) => this.#choose(journey)));
    this.section.hidden = journeys.length === 0;
    if (chosen?.legs.length) this.#choose(chosen);
    else this.map.show();
  }

  #choose(journey) {
    if (journey === this.#chosen) return;
    this.#chosen = journey;
    const rows = this.section.querySelectorAll(".journey");
    rows.forEach((row, index) => (row.firstChild.ariaCurrent = this.#journeys[index] === journey));
    const stops = [journey.legs[0].from, ...journey.legs.map((leg) => leg.to)];
    this.map.show(overlayOf(journey), `the journey of ${clock(journey.departure)}, by ${stops.map(stopName).join(", ")}`);
  }
}

/** The first few, never parting journeys that leave together, which the next page would then miss. */
function trimmed(journeys) {
  const edge = journeys[MOST_SHOWN - 1]?.departure;
  return journeys.filter((journey, index) => index < MOST_SHOWN || journey.departure === edge);
}

function overlayOf({ legs }) {
  const lines = [];
  const passed = [];
  const ends = [];
  legs.forEach((leg, index) => {
    const calls = leg.intermediate_stops ?? [];
    const color = leg.kind === "ride" ? colorOf(leg) : undefined;
    lines.push({ stops: [leg.from, ...calls.map((call) => call.stop), leg.to], color, dashed: !color });
    passed.push(...calls.filter((call) => !call.skipped).map((call) => ({ stop: call.stop, color })));
    ends.push({ stop: leg.from, color, large: !leg.stay_seated }, { stop: leg.to, color, large: !legs[index + 1]?.stay_seated });
  });
  // Names are written in this order, for as long as there is room.
  return { lines, marks: [...passed, ends[0], ends.at(-1), ...ends.slice(1, -1)] };
}

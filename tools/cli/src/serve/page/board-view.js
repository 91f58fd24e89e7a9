// The departures or arrivals of a place. A board of the present keeps itself up to date.

import { byId, clock, counted, dateOf, element, feedText, get, longDate, say } from "./common.js";
import { alertList, delayBadge, destination, lineSign } from "./runs.js";

const ENTRIES = 30;
const REFRESH_MS = 30_000;

export class BoardView {
  section = byId("board");

  constructor(map) {
    this.map = map;
  }

  async search({ places, name, mode, when }, signal) {
    const asked = { stop: places.from, at: when, arrivals: mode === "arrive_by", limit: ENTRIES };
    const noun = asked.arrivals ? "arrival" : "departure";
    this.section.hidden = true;
    const entries = await this.#load(asked, name, signal);
    const stops = new Map(entries.map((entry) => [entry.stop.id, { stop: entry.stop, large: true }]));
    this.map.show({ marks: [...stops.values()] }, `the stops of ${name}`);
    say(entries.length ? `${counted(entries.length, noun)} found.` : `There is no ${noun} within a day.`, entries.length > 0);
    if (when !== "now") return;
    // After a failure the board stays, and says that it is old.
    const refresh = () => this.#load(asked, name, signal).catch(() => signal.aborted || this.section.classList.add("stale"));
    const timer = setInterval(() => document.hidden || refresh(), REFRESH_MS);
    signal.addEventListener("abort", () => clearInterval(timer));
  }

  async #load(asked, name, signal) {
    const { entries } = await get("departures", asked, signal);
    // A stop that is closed for long may have no entry to carry its alert.
    const { alerts } = await get("alerts", { place: asked.stop, at: asked.at }, signal);
    const all = [...alerts, ...entries.flatMap((entry) => entry.alerts ?? [])];
    const distinct = new Map(all.map((alert) => [JSON.stringify([alert.source, alert.id, alert.header]), alert]));
    const heading = element("h2", "", asked.arrivals ? "Arrivals at " : "Departures from ", feedText(name));
    this.section.replaceChildren(heading, alertList([...distinct.values()]), table(entries, asked.arrivals));
    this.section.classList.remove("stale");
    this.section.hidden = entries.length + distinct.size === 0;
    return entries;
  }
}

function table(entries, arrivals) {
  const header = (text, more) => Object.assign(element("th", "", text), more);
  const namesStops = entries.some((entry) => entry.stop.name !== entries[0].stop.name);
  const hasPlatforms = entries.some((entry) => entry.stop.platform);
  const titles = ["Time", "Line", arrivals ? "From" : "To", hasPlatforms && "Platform"].filter(Boolean);
  const days = [...new Set(entries.map((entry) => dateOf(entry.time)))].map((date) => {
    const rows = entries.filter((entry) => dateOf(entry.time) === date).map((entry) => row(entry, arrivals, namesStops, hasPlatforms));
    return element("tbody", "", element("tr", "date", header(longDate(date), { colSpan: titles.length, scope: "rowgroup" })), ...rows);
  });
  const head = element("thead", "", element("tr", "", ...titles.map((title) => header(title, { scope: "col" }))));
  return Object.assign(element("table", "", head, ...days), { hidden: entries.length === 0 });
}

function row(entry, arrivals, namesStops, hasPlatforms) {
  const isMoved = clock(entry.time) !== clock(entry.scheduled_time);
  const time = element("time", isMoved && "late", entry.inexact && "~", clock(entry.time));
  const badges = [
    entry.cancelled ? element("span", "badge late", "cancelled") : delayBadge(1000 * entry.delay_seconds, entry.predicted),
    entry.added && element("span", "badge", "extra"),
    (entry.pickup ?? entry.drop_off) && element("span", "badge alerted", (entry.pickup ?? entry.drop_off) === "phone" ? "book by phone" : "on request"),
    entry.alerts && element("span", "badge alerted", "alert"),
  ];
  const where = arrivals ? [feedText(entry.origin)] : destination(entry);
  const before = entry.scheduled_stop && element("s", "", feedText(entry.scheduled_stop.platform ?? entry.scheduled_stop.name));
  return element(
    "tr",
    entry.cancelled ? "entry cancelled" : "entry",
    element("td", "", time, isMoved && element("s", "", clock(entry.scheduled_time))),
    element("td", "", lineSign(entry)),
    element("td", "", ...where, ...badges, namesStops && element("small", "", "at ", feedText(entry.stop.name))),
    hasPlatforms && element("td", before && "late", feedText(entry.stop.platform ?? ""), before),
  );
}

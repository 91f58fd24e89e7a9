// Draws journeys: a time axis for each day, a bar for each journey, and its legs beneath.

import { counted, element, feedText, longDate } from "./common.js";

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const TICK_MINUTES = [5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];
const MOST_TICKS = 6;
/** For routes that have no colour in the feed. */
const PALETTE = ["2563EB", "0F766E", "9333EA", "B45309", "BE185D", "4D7C0F", "0E7490"];

// The server writes each time in the zone of its stop, so its digits are what a clock there shows.
const clock = (time) => time.slice(11, 16);
const dateOf = (time) => time.slice(0, 10);
const between = (start, end) => Date.parse(end) - Date.parse(start);
const offsetOf = (time) => between(time, `${time.slice(0, 19)}Z`);
const isRide = (leg) => leg.kind === "ride";

export function duration(start, end) {
  const minutes = Math.round(between(start, end) / MINUTE);
  const [hours, rest] = [Math.floor(minutes / 60), minutes % 60];
  return hours === 0 ? `${rest} min` : rest === 0 ? `${hours} h` : `${hours} h ${rest} min`;
}

/** One section for each date on which some of `journeys` leave. `opened` holds those that show their legs. */
export function drawJourneys(journeys, opened) {
  const dates = new Set(journeys.map((journey) => dateOf(journey.departure)));
  return [...dates].map((date) => {
    const ofDate = journeys.filter((journey) => dateOf(journey.departure) === date);
    const axis = new Axis(ofDate);
    const heading = element("div", "heading", element("h2", "", longDate(date)), axis.labels());
    return element("section", "day", heading, ...ofDate.map((journey) => drawJourney(journey, axis, opened)));
  });
}

class Axis {
  constructor(journeys) {
    this.departures = journeys.map((journey) => journey.departure);
    const first = Date.parse(this.departures[0]);
    const last = Math.max(...journeys.map((journey) => Date.parse(journey.arrival)));
    const margin = Math.max((last - first) / 50, MINUTE);
    [this.start, this.length] = [first - margin, last - first + 2 * margin];
    const fitting = TICK_MINUTES.find((minutes) => this.length / (minutes * MINUTE) <= MOST_TICKS);
    const step = fitting ? fitting * MINUTE : Math.ceil(this.length / MOST_TICKS / DAY) * DAY;
    const offset = offsetOf(this.departures[0]);
    this.ticks = [];
    for (let tick = Math.ceil((this.start + offset) / step) * step - offset; tick <= last + margin; tick += step) {
      this.ticks.push(tick);
    }
  }

  place(node, start, end = start) {
    const clamp = (time) => Math.min(Math.max(new Date(time) - this.start, 0), this.length);
    node.style.setProperty("--from", `${(100 * clamp(start)) / this.length}%`);
    node.style.setProperty("--length", `${(100 * (clamp(end) - clamp(start))) / this.length}%`);
    return node;
  }

  labels() {
    const labels = this.ticks.map((tick) => {
      const nearby = this.departures.findLast((time) => Date.parse(time) <= tick) ?? this.departures[0];
      const local = new Date(tick + offsetOf(nearby)).toISOString();
      const text = clock(local) === "00:00" ? longDate(dateOf(local)).slice(0, 3) : clock(local);
      return this.place(element("span", "", text), tick);
    });
    return Object.assign(element("div", "axis", ...labels), { ariaHidden: "true" });
  }
}

function drawJourney(journey, axis, opened) {
  const row = element("details", "journey", element("summary", "", facts(journey), track(journey, axis)), legs(journey));
  row.open = opened.has(journey);
  row.addEventListener("toggle", () => (row.open ? opened.add(journey) : opened.delete(journey)));
  return row;
}

function facts(journey) {
  const days = between(dateOf(journey.departure), dateOf(journey.arrival)) / DAY;
  const times = `${clock(journey.departure)} – ${clock(journey.arrival)}`;
  const changes = journey.rides === 1 ? "direct" : counted(journey.rides - 1, "change");
  const rides = journey.legs.filter(isRide);
  return element(
    "span",
    "facts",
    element("strong", "", times, days > 0 && element("sup", "", ` +${days}`)),
    delayBadge(rides),
    element("small", "", `${duration(journey.departure, journey.arrival)} · ${changes}`),
    element("span", "unseen", `by ${rides.map((ride) => ride.route_name).join(", ")}`),
  );
}

/** The largest deviation of `rides` from the schedule, if an update speaks of any. */
function delayBadge(rides) {
  if (!rides.some((ride) => ride.updated)) return null;
  const delays = rides.flatMap((ride) => [
    between(ride.scheduled_departure, ride.departure),
    between(ride.scheduled_arrival, ride.arrival),
  ]);
  const minutes = Math.round(delays.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a)) / MINUTE);
  if (minutes === 0) return element("span", "badge", "on time");
  return element("span", "badge late", `${Math.abs(minutes)} min ${minutes > 0 ? "late" : "early"}`);
}

function track(journey, axis) {
  const parts = axis.ticks.map((tick) => axis.place(element("i", "tick"), tick));
  parts.push(axis.place(element("i", "wait"), journey.departure, journey.arrival));
  for (const leg of journey.legs) {
    parts.push(axis.place(isRide(leg) ? lineSign(leg) : element("i", "walk"), leg.departure, leg.arrival));
    if (isRide(leg) && (leg.departure !== leg.scheduled_departure || leg.arrival !== leg.scheduled_arrival)) {
      parts.push(axis.place(element("i", "planned"), leg.scheduled_departure, leg.scheduled_arrival));
    }
  }
  return Object.assign(element("span", "track", ...parts), { ariaHidden: "true" });
}

/** The ink is chosen here, as many feeds give a text colour that cannot be read on their own. */
function colored(node, ride) {
  const hash = [...ride.route_id].reduce((sum, letter) => sum + letter.codePointAt(0), 0);
  const color = ride.route_color && ride.route_color !== "FFFFFF" ? ride.route_color : PALETTE[hash % PALETTE.length];
  const [red, green, blue] = color.match(/../g).map((part) => (parseInt(part, 16) / 255) ** 2.2);
  node.style.setProperty("--color", `#${color}`);
  node.style.setProperty("--ink", 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.2 ? "#000" : "#fff");
  return node;
}

function lineSign(ride) {
  return Object.assign(colored(element("span", "line", feedText(ride.route_name)), ride), { title: ride.route_name });
}

function legs(journey) {
  const items = [];
  journey.legs.forEach((leg, index) => {
    const [before, after] = [journey.legs[index - 1], journey.legs[index + 1]];
    if (isRide(leg) && before && isRide(before)) items.push(pause(`Change, ${duration(before.arrival, leg.departure)}`));
    if (isRide(leg)) return items.push(rideItem(leg));
    const walk = `Walk ${duration(leg.departure, leg.arrival)}`;
    if (!before) items.push(end(leg.from, leg.departure), pause(walk));
    else if (!after) items.push(pause(walk), end(leg.to, leg.arrival));
    else items.push(pause(`Change, ${duration(before.arrival, after.departure)} · ${walk}`));
  });
  return element("ol", "legs", ...items);
}

const stopName = (stop) => stop.name || stop.id || `${stop.lat}, ${stop.lon}`;

function step(className, times, content) {
  return element("div", `step ${className}`, element("span", "", ...times), element("span", "rail"), content);
}

const pause = (...text) => element("li", "", step("between", [], element("div", "about", ...text)));

/** Where a journey starts or ends on foot. */
const end = (stop, time) => element("li", "end", stopStep(stop, time, time));

function stopStep(stop, time, scheduled) {
  const moved = clock(time) !== clock(scheduled);
  const times = [moved && element("s", "", clock(scheduled)), element("time", moved && "late", clock(time))];
  const platform = stop.platform && element("small", "", "Platform ", feedText(stop.platform));
  return step("stop", times, element("div", "", feedText(stopName(stop)), platform));
}

function rideItem(ride) {
  const about = element("div", "about", lineSign(ride), "to ", feedText(ride.headsign), delayBadge([ride]), calls(ride));
  const from = stopStep(ride.from, ride.departure, ride.scheduled_departure);
  const to = stopStep(ride.to, ride.arrival, ride.scheduled_arrival);
  return colored(element("li", "", from, step("", [], about), to), ride);
}

function calls(ride) {
  const stops = ride.intermediate_stops;
  const count = counted(stops.filter((call) => !call.skipped).length + 1, "stop");
  const name = ride.trip_name && `trip ${ride.trip_name}`;
  const notes = [duration(ride.departure, ride.arrival), count, name, ride.inexact && "times are estimates"];
  const text = notes.filter(Boolean).join(" · ");
  if (stops.length === 0) return element("p", "", text);
  const item = (call) => element("li", call.skipped && "skipped", `${clock(call.departure)} `, feedText(stopName(call.stop)));
  return element("details", "", element("summary", "", text), element("ol", "", ...stops.map(item)));
}

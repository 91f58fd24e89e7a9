// Draws journeys: a time axis for each day, a bar for each journey, and its legs beneath.

import { MINUTE, between, clock, counted, dateOf, duration, element, feedText, longDate, stopName } from "./common.js";
import { alertList, colored, delayBadge, destination, lineSign } from "./runs.js";

const DAY = 24 * 60 * MINUTE;
const TICK_MINUTES = [5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];
const MOST_TICKS = 5;
const TO_GET_ON = { phone: "Book by phone to get on", driver: "Signal the driver to get on" };
const TO_GET_OFF = { phone: "Book by phone to get off", driver: "Tell the driver to get off" };

const offsetOf = (time) => between(time, `${time.slice(0, 19)}Z`);
const isRide = (leg) => leg.kind === "ride";

/**
 * One section for each date on which some of `journeys` leave. `opened` holds those that show their legs,
 * and `choose` gets each that is clicked or tabbed to.
 */
export function drawJourneys(journeys, opened, choose) {
  const dates = new Set(journeys.map((journey) => dateOf(journey.departure)));
  return [...dates].map((date) => {
    const ofDate = journeys.filter((journey) => dateOf(journey.departure) === date);
    const axis = new Axis(ofDate);
    const heading = element("div", "heading", element("h2", "", longDate(date)), axis.labels());
    return element("section", "day", heading, ...ofDate.map((journey) => drawJourney(journey, axis, opened, choose)));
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

function drawJourney(journey, axis, opened, choose) {
  const row = element("details", "journey", element("summary", "", facts(journey), track(journey, axis)), legs(journey));
  row.open = opened.has(journey);
  row.addEventListener("toggle", () => (row.open ? opened.add(journey) : opened.delete(journey)));
  for (const type of ["focusin", "click"]) row.addEventListener(type, () => choose(journey));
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
    ridesBadge(rides),
    rides.some((ride) => ride.alerts) && element("span", "badge alerted", "alert"),
    element("small", "", `${duration(journey.departure, journey.arrival)} · ${changes}`),
    element("span", "unseen", `by ${rides.map((ride) => ride.route_name).join(", ")}`),
  );
}

/** The largest deviation of `rides` from the schedule. They are on time only if each is predicted to be. */
function ridesBadge(rides) {
  const delays = rides.flatMap((ride) => [
    between(ride.scheduled_departure, ride.departure),
    between(ride.scheduled_arrival, ride.arrival),
  ]);
  const largest = delays.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
  const deviating = rides.filter((ride) => ride.departure !== ride.scheduled_departure);
  return delayBadge(largest, (Math.abs(largest) < MINUTE / 2 ? rides : deviating).every((ride) => ride.predicted));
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

function legs(journey) {
  const items = [];
  journey.legs.forEach((leg, index) => {
    const [before, after] = [journey.legs[index - 1], journey.legs[index + 1]];
    if (leg.stay_seated) items.push(pause(element("strong", "", "Stay on board")));
    else if (isRide(leg) && before && isRide(before)) items.push(pause(`Change, ${duration(before.arrival, leg.departure)}`));
    if (isRide(leg)) return items.push(rideItem(leg));
    const walk = `Walk ${duration(leg.departure, leg.arrival)}`;
    if (!before) items.push(end(leg.from, leg.departure), pause(walk));
    else if (!after) items.push(pause(walk), end(leg.to, leg.arrival));
    else items.push(pause(`Change, ${duration(before.arrival, after.departure)} · ${walk}`));
  });
  return element("ol", "legs", ...items);
}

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
  const about = element("div", "about", lineSign(ride), "to ", ...destination(ride), ridesBadge([ride]), calls(ride));
  const requests = [TO_GET_ON[ride.pickup], TO_GET_OFF[ride.drop_off]].filter(Boolean);
  about.append(...requests.map((request) => element("p", "request", request)), alertList(ride.alerts));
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

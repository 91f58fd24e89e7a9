// Calls to the server, and the one way in which this page makes elements.

/** A refusal by the server, with its `parameter` and `candidates` if it names any. */
export class Refusal extends Error {
  constructor(details) {
    super(details.message);
    this.details = details;
  }
}

export const byId = (id) => document.getElementById(id);

export const urlOf = (route, parameters) => `v1/${route}?${new URLSearchParams(parameters)}`;

export async function get(route, parameters = {}, signal = undefined) {
  const response = await fetch(urlOf(route, parameters), { signal });
  const body = await response.json();
  if (!response.ok) throw new Refusal(body.error);
  return body;
}

/** Strings among the children become text nodes, so a feed's text is never read as markup. */
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

/** A feed's text, kept from turning the text around it right to left. */
export const feedText = (text) => element("bdi", "", text);

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function shortDate(date, more = {}) {
  const form = { day: "numeric", month: "short", year: "numeric", timeZone: "UTC", ...more };
  return new Date(date).toLocaleDateString("en-GB", form);
}

export const longDate = (date) => shortDate(date, { weekday: "short" });

export const MINUTE = 60_000;

// The server writes each time in the zone of its stop, so its digits are what a clock there shows.
export const clock = (time) => time.slice(11, 16);
export const dateOf = (time) => time.slice(0, 10);
export const between = (start, end) => Date.parse(end) - Date.parse(start);

export function minutesText(minutes) {
  const [hours, rest] = [Math.floor(minutes / 60), minutes % 60];
  return hours === 0 ? `${rest} min` : rest === 0 ? `${hours} h` : `${hours} h ${rest} min`;
}

export const duration = (start, end) => minutesText(Math.round(between(start, end) / MINUTE));

export const stopName = (stop) => stop.name || stop.id || `${stop.lat.toFixed(4)}, ${stop.lon.toFixed(4)}`;

/** Tells what came of a search. With `isUnseen`, only to those who listen to the page. */
export function say(text, isUnseen = false) {
  const status = Object.assign(byId("status"), { textContent: text, className: isUnseen ? "unseen" : "notice" });
  if (text && !isUnseen) status.scrollIntoView({ block: "nearest" });
}

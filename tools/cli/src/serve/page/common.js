// Calls to the server, and the one way in which this page makes elements.

/** A refusal by the server, with its `parameter` and `candidates` if it names any. */
export class Refusal extends Error {
  constructor(details) {
    super(details.message);
    this.details = details;
  }
}

export async function get(route, parameters = {}, signal = undefined) {
  const response = await fetch(`v1/${route}?${new URLSearchParams(parameters)}`, { signal });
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

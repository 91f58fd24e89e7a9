// What journeys and boards show alike of a run: its sign, its delay, where it goes, and its alerts.

import { MINUTE, clock, dateOf, element, feedText, shortDate } from "./common.js";

/** For routes that have no colour in the feed. */
const PALETTE = ["2563EB", "0F766E", "9333EA", "B45309", "BE185D", "4D7C0F", "0E7490"];

export function colorOf(run) {
  const hash = [...run.route_id].reduce((sum, letter) => sum + letter.codePointAt(0), 0);
  return `#${run.route_color && run.route_color !== "FFFFFF" ? run.route_color : PALETTE[hash % PALETTE.length]}`;
}

/** The ink is chosen here, as many feeds give a text colour that cannot be read on their own. */
export function colored(node, run) {
  const color = colorOf(run);
  const [red, green, blue] = color.slice(1).match(/../g).map((part) => (parseInt(part, 16) / 255) ** 2.2);
  node.style.setProperty("--color", color);
  node.style.setProperty("--ink", 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.2 ? "#000" : "#fff");
  return node;
}

export function lineSign(run) {
  return Object.assign(colored(element("span", "line", feedText(run.route_name)), run), { title: run.route_name });
}

/** Without a prediction, nothing is said to be on time, and a delay is an estimate. */
export function delayBadge(milliseconds, isPredicted) {
  const minutes = Math.round(milliseconds / MINUTE);
  if (minutes === 0) return isPredicted && element("span", "badge", "on time");
  const text = `${isPredicted ? "" : "about "}${Math.abs(minutes)} min ${minutes > 0 ? "late" : "early"}`;
  return element("span", "badge late", text);
}

export function destination(run) {
  return [feedText(run.headsign), run.ends_at && element("span", "badge late", "ends at ", feedText(run.ends_at.name))];
}

export function alertList(alerts = []) {
  return Object.assign(element("ul", "alerts", ...alerts.map(alertItem)), { hidden: alerts.length === 0 });
}

function alertItem(alert) {
  const text = (words) => Object.assign(feedText(words), { lang: alert.language ?? "" });
  const moment = (word, time) => time && `${word} ${shortDate(dateOf(time))}, ${clock(time)}`;
  const period = [moment("from", alert.start), moment("until", alert.end)].filter(Boolean).join(" ");
  const isWeb = /^https?:\/\//i.test(alert.url ?? "");
  const link = isWeb && Object.assign(element("a", "", "More"), { href: alert.url, rel: "noreferrer", target: "_blank" });
  return element(
    "li",
    "",
    element("strong", "", alert.header ? text(alert.header) : alert.effect.replaceAll("_", " ")),
    alert.description && alert.description !== alert.header && element("p", "", text(alert.description)),
    (period || link) && element("small", "", period, " ", link),
  );
}

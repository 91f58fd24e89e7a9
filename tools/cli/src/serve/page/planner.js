// The form, the search and its pages. The address of the page holds the search, so it can be shared.

import { Refusal, counted, element, feedText, get, shortDate } from "./common.js";
import { drawJourneys, duration } from "./journeys.js";
import { PlaceField } from "./place-field.js";

const PAGE = 5;
/** More would crowd the axis, so paging drops journeys at the other end. */
const MOST_SHOWN = 15;

const byId = (id) => document.getElementById(id);
const [form, date, time, now] = ["search", "date", "time", "now"].map(byId);
const [results, status, problem] = ["results", "status", "problem"].map(byId);
const fields = { from: new PlaceField(byId("from")), to: new PlaceField(byId("to")) };
const opened = new WeakSet();

let timetable = null;
let shown = { places: {}, journeys: [] };
let asking = new AbortController();

function setNow(isNow) {
  now.ariaPressed = isNow;
  if (!isNow) return;
  // Swedish writes a date and time as the two inputs want them.
  const local = new Date().toLocaleString("sv-SE", { timeZone: timetable?.time_zone });
  [date.value, time.value] = [local.slice(0, 10), local.slice(11, 16)];
}

/** Starts at the present, or on the first day of a timetable that does not cover it. */
function setDefaultTime() {
  setNow(true);
  if (timetable && (date.value < timetable.first_date || date.value > timetable.last_date)) {
    setNow(false);
    [date.value, time.value] = [timetable.first_date, "08:00"];
  }
}

function readAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  for (const [end, field] of Object.entries(fields)) {
    const [value, name] = [address.get(end) ?? "", address.get(`${end}_name`)];
    field.place = name ? { id: value, name } : { id: "", name: value };
  }
  form.elements.mode.value = address.has("arrive_by") ? "arrive_by" : "depart";
  const when = address.get(form.elements.mode.value)?.match(/^(.{10})[T ](.{5})/);
  setDefaultTime();
  if (when) [now.ariaPressed, date.value, time.value] = [false, when[1], when[2]];
  if (form.checkValidity()) search();
  else results.hidden = true;
}

function question() {
  const [from, to] = [fields.from.place, fields.to.place];
  const when = now.ariaPressed === "true" ? "now" : `${date.value}T${time.value}`;
  return { places: { from: from.id || from.name, to: to.id || to.name }, mode: form.elements.mode.value, when };
}

function writeAddress() {
  const { places, mode, when } = question();
  const address = new URLSearchParams({ ...places, [mode]: when });
  for (const [end, { place }] of Object.entries(fields)) if (place.id) address.set(`${end}_name`, place.name);
  if (location.hash !== `#${address}`) history.pushState(null, "", `#${address}`);
}

/** Runs one task at a time: a newer one cancels the one before. */
async function attempt(task) {
  asking.abort();
  const { signal } = (asking = new AbortController());
  const ask = async (parameters) => {
    const { journeys } = await get("route", { ...shown.places, ...parameters, stops: true }, signal);
    return { rides: journeys.filter((journey) => journey.rides > 0), walk: journeys.find((journey) => !journey.rides) };
  };
  problem.replaceChildren();
  results.ariaBusy = true;
  await task(ask).catch((error) => signal.aborted || showProblem(error));
  if (!signal.aborted) results.ariaBusy = false;
}

const justAfter = (journey) => new Date(Date.parse(journey.departure) + 1000).toISOString();

function search() {
  const { places, mode, when } = question();
  Object.values(fields).forEach((field) => field.close());
  shown = { places, journeys: [] };
  return attempt(async (ask) => {
    const { rides, walk } = await (mode === "depart" ? ask({ depart: when, next: PAGE }) : arrivingBy(ask, when));
    show(rides);
    if (walk) say(`You can walk there in ${duration(walk.departure, walk.arrival)}.`);
    else if (rides.length === 0) say("No journey was found between these places.");
    else say(`${counted(rides.length, "journey")} found.`, "unseen");
  });
}

/** The page of journeys that ends with the last one to arrive in time. */
async function arrivingBy(ask, when) {
  const latest = await ask({ arrive_by: when });
  if (latest.rides.length === 0) return latest;
  const { rides } = await ask({ depart: justAfter(latest.rides.at(-1)), previous: PAGE });
  // A slow journey with fewer rides can leave earlier and still come too late.
  const inTime = Math.max(...latest.rides.map((journey) => Date.parse(journey.arrival)));
  return { walk: latest.walk, rides: rides.filter((journey) => Date.parse(journey.arrival) <= inTime) };
}

function turnPage(later) {
  const { journeys } = shown;
  if (results.ariaBusy === "true") return;
  const page = later ? { depart: justAfter(journeys.at(-1)), next: PAGE } : { depart: journeys[0].departure, previous: PAGE };
  attempt(async (ask) => {
    const { rides } = await ask(page);
    const word = later ? "later" : "earlier";
    if (rides.length === 0) return say(`The timetable has no ${word} journey.`);
    show(later ? trimmed([...journeys, ...rides].reverse()).reverse() : trimmed([...rides, ...journeys]));
    say(`${counted(rides.length, `${word} journey`)} added.`, "unseen");
    byId(word).scrollIntoView({ block: "nearest" });
  });
}

/** The first few, never parting journeys that leave together, which the next page would then miss. */
function trimmed(journeys) {
  const edge = journeys[MOST_SHOWN - 1]?.departure;
  return journeys.filter((journey, index) => index < MOST_SHOWN || journey.departure === edge);
}

function show(journeys) {
  shown.journeys = journeys;
  byId("journeys").replaceChildren(...drawJourneys(journeys, opened));
  results.hidden = journeys.length === 0;
}

function say(text, className = "notice") {
  Object.assign(status, { textContent: text, className });
  if (className === "notice") status.scrollIntoView({ block: "nearest" });
}

function showProblem(error) {
  const details = error instanceof Refusal ? error.details : { message: "The server did not answer. Try again." };
  const { code, parameter, candidates = [] } = details;
  const field = fields[parameter];
  const lead = {
    ambiguous_place: `Which “${field?.place.name}” do you mean?`,
    unknown_place: `No stop is called “${field?.place.name}”.${candidates.length ? " Did you mean:" : ""}`,
  };
  const message = details.message.replace(`${parameter}: `, "").replace(/^./, (letter) => letter.toUpperCase());
  const choices = candidates.map((stop) => {
    const choice = element("button", "", feedText(stop.name), " ", element("small", "", stop.id));
    choice.addEventListener("click", () => {
      field.place = stop;
      field.input.focus();
      form.requestSubmit();
    });
    return choice;
  });
  results.hidden = shown.journeys.length === 0;
  status.textContent = "";
  problem.replaceChildren(element("p", "", lead[code] ?? message), ...choices);
  field?.input.setAttribute("aria-invalid", true);
  (choices[0] ?? field?.input)?.focus();
  problem.scrollIntoView({ block: "nearest" });
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  writeAddress();
  search();
});
byId("swap").addEventListener("click", () => {
  [fields.from.place, fields.to.place] = [fields.to.place, fields.from.place];
  if (!results.hidden) form.requestSubmit();
});
now.addEventListener("click", () => setNow(true));
for (const input of [date, time]) input.addEventListener("input", () => setNow(false));
byId("earlier").addEventListener("click", () => turnPage(false));
byId("later").addEventListener("click", () => turnPage(true));
addEventListener("popstate", readAddress);

timetable = await get("info").catch(showProblem);
if (timetable) {
  const feeds = timetable.feeds.map((feed) => feed.publisher || feed.name).join(", ");
  byId("timetable").append(feedText(feeds), ` · ${shortDate(timetable.first_date)} to ${shortDate(timetable.last_date)}`);
}
// Without a search in the address, what was typed in the meantime stays.
if (location.hash) readAddress();
else setDefaultTime();

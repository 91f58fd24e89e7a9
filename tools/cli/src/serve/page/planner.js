// The form, and the view that answers it. The address of the page holds the search, so it can be shared.

import { BoardView } from "./board-view.js";
import { Refusal, byId, element, feedText, get, say, shortDate } from "./common.js";
import { Filters } from "./filters.js";
import { JourneysView } from "./journeys-view.js";
import { NetworkMap } from "./map.js";
import { ReachView } from "./reach-view.js";
import { SuggestField } from "./suggest-field.js";

const [form, date, time, now, problem] = ["search", "date", "time", "now", "problem"].map(byId);
const fields = { from: new SuggestField(byId("from")), to: new SuggestField(byId("to")) };
const filters = new Filters(searchIfReady);
const map = new NetworkMap(byId("map"));
const views = { journeys: new JourneysView(map, attempt), board: new BoardView(map), reach: new ReachView(map) };

let timetable = null;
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

/** Shows the fields of the chosen view. The others are disabled, so that none of them is required. */
function arrangeForm() {
  const view = form.elements.view.value;
  for (const part of form.querySelectorAll("[data-views]")) {
    part.hidden = !part.dataset.views.split(" ").includes(view);
    for (const control of part.querySelectorAll("#to, #within")) control.disabled = part.hidden;
  }
  const isArrival = form.elements.mode.value === "arrive_by";
  fields.from.input.labels[0].textContent = { journeys: "From", board: "Stop", reach: isArrival ? "To" : "From" }[view];
  form.dataset.view = view;
}

function clearAnswer() {
  asking.abort();
  for (const view of Object.values(views)) view.section.hidden = true;
  problem.replaceChildren();
  byId("answer").ariaBusy = false;
  say("");
}

function readAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  Object.values(fields).forEach((field) => field.read(address));
  filters.read(address);
  form.elements.view.value = Object.hasOwn(views, address.get("view")) ? address.get("view") : "journeys";
  form.elements.mode.value = address.has("arrive_by") ? "arrive_by" : "depart";
  byId("within").value = address.get("within");
  byId("within").value ||= 60;
  const when = address.get(form.elements.mode.value)?.match(/^(.{10})[T ](.{5})/);
  setDefaultTime();
  if (when) [now.ariaPressed, date.value, time.value] = [false, when[1], when[2]];
  arrangeForm();
  clearAnswer();
  if (form.checkValidity()) search();
  else map.show();
}

function question() {
  const view = form.elements.view.value;
  return {
    view,
    places: { from: fields.from.value, ...(view === "journeys" && { to: fields.to.value }) },
    name: fields.from.place.name,
    mode: form.elements.mode.value,
    when: now.ariaPressed === "true" ? "now" : `${date.value}T${time.value}`,
    filters: view === "board" ? {} : filters.parameters,
  };
}

function writeAddress() {
  const { view, places, mode, when } = question();
  const address = new URLSearchParams({
    ...(view !== "journeys" && { view }),
    ...places,
    [mode]: when,
    ...(view === "reach" && { within: byId("within").value }),
    ...filters.parameters,
    ...fields.from.names,
    ...(places.to && fields.to.names),
    ...filters.names,
  });
  if (location.hash !== `#${address}`) history.pushState(null, "", `#${address}`);
}

/** Runs one task at a time: a newer one cancels the one before. */
async function attempt(task) {
  asking.abort();
  const { signal } = (asking = new AbortController());
  problem.replaceChildren();
  byId("answer").ariaBusy = true;
  await task(signal).catch((error) => signal.aborted || showProblem(error));
  if (!signal.aborted) byId("answer").ariaBusy = false;
}

function search() {
  const asked = question();
  [...Object.values(fields), filters.via].forEach((field) => field.close());
  return attempt((signal) => views[asked.view].search(asked, signal));
}

function searchIfReady() {
  if (form.checkValidity()) form.requestSubmit();
}

function showProblem(error) {
  const details = error instanceof Refusal ? error.details : { message: "The server did not answer. Try again." };
  if (!(error instanceof Refusal)) console.error(error);
  const { code, parameter, candidates = [] } = details;
  const field = { ...fields, stop: fields.from, via: filters.via }[parameter];
  const lead = field && {
    ambiguous_place: `Which “${field.place.name}” do you mean?`,
    unknown_place: `No stop is called “${field.place.name}”.${candidates.length ? " Did you mean:" : ""}`,
  }[code];
  const message = details.message.replace(`${parameter}: `, "").replace(/^./, (letter) => letter.toUpperCase());
  const choices = (field ? candidates : []).map((stop) => {
    const choice = element("button", "", feedText(stop.name), " ", element("small", "", feedText(stop.hint ?? stop.id)));
    choice.addEventListener("click", () => {
      field.place = stop;
      field.input.focus();
      form.requestSubmit();
    });
    return choice;
  });
  say("");
  problem.replaceChildren(element("p", "", lead ?? message), ...choices);
  if (parameter in filters.parameters) byId("filters").open = true;
  field?.input.setAttribute("aria-invalid", true);
  (choices[0] ?? field?.input)?.focus();
  problem.scrollIntoView({ block: "nearest" });
}

/** A pick on the map fills the origin, or once there is one the destination. */
map.onPick = ({ id = "", name, lat, lon }) => {
  const field = form.elements.view.value === "journeys" && fields.from.value ? fields.to : fields.from;
  field.place = { id, name: name ?? `${lat.toFixed(5)},${lon.toFixed(5)}` };
  say(`${field.input.labels[0].textContent}: ${field.place.name}`, true);
  searchIfReady();
};
form.addEventListener("submit", (event) => {
  event.preventDefault();
  writeAddress();
  // On a small screen, the answer would lie out of sight below the form.
  const isBelow = event.submitter && byId("map").offsetTop > form.offsetTop + form.offsetHeight;
  search().then(() => isBelow && !problem.firstChild && byId("map").scrollIntoView({ block: "start" }));
});
form.addEventListener("change", ({ target }) => {
  if (target.name !== "view" && target.name !== "mode" && target.id !== "within") return;
  arrangeForm();
  if (target.name === "view") clearAnswer();
  if (!form.checkValidity()) map.show();
  searchIfReady();
});
byId("swap").addEventListener("click", () => {
  [fields.from.place, fields.to.place] = [fields.to.place, fields.from.place];
  if (!views.journeys.section.hidden) form.requestSubmit();
});
now.addEventListener("click", () => setNow(true));
for (const input of [date, time]) input.addEventListener("input", () => setNow(false));
addEventListener("popstate", readAddress);

async function startMap() {
  const { tiles, credit } = await (await fetch("assets/settings.json")).json();
  Object.assign(byId("credit"), { textContent: credit, hidden: !credit });
  filters.offerModes(await map.start(tiles));
}

[timetable] = await Promise.all([get("info").catch(showProblem), startMap().catch(showProblem)]);
if (timetable) {
  const feeds = [...new Set(timetable.feeds.map((feed) => feed.publisher || feed.name))].join(", ");
  byId("timetable").append(feedText(feeds), ` · ${shortDate(timetable.first_date)} to ${shortDate(timetable.last_date)}`);
}
// Without a search in the address, what was typed in the meantime stays.
if (location.hash) readAddress();
else setDefaultTime();

// Builds one round, by tapping.

import { notify, save } from "./calls.js";
import { toScreen } from "./camera.js";
import { byId, fill, find, make } from "./dom.js";
import { drawPin } from "./marks.js";
import { openSheet, showPanel, tools } from "./panels.js";
import { line, pen, redraw } from "./pen.js";
import { centreOf, destinations, regionAt, regionNamed, roomAt, unusedName } from "./regions.js";
import { robot } from "./robot.js";
import { DAYS, dayName } from "./schedule.js";
import { colours } from "./stage.js";
import { badge, button, chip, iconButton, press, row, words } from "./widgets.js";
import { duration, phrasesFor } from "./words.js";

// In seconds.
const STAYS = [0, 10, 30, 60, 300, 900, 3600];
const nameField = find("#round-name", HTMLInputElement);
const repeats = find("#repeats", HTMLInputElement);
/** @type {Round} */
const BLANK = { stops: [], repeats: false, times: [], days: [] };
let draft = BLANK;
/** @type {string | null} The name that it is saved under, unless it is new. */
let saved = null;

export const isEditing = () => draft !== BLANK;
/** @param {string} name */
const isTaken = (name) => [...robot.rounds.keys()].some((each) => each.toLowerCase() === name.toLowerCase());

/** @type {(start: number, count: number, ...stops: Errand[]) => void} */
function spliceStops(start, count, ...stops) {
  draft.stops.splice(start, count, ...stops);
  showStops();
}

/** @param {Errand} stop */
const addStop = (stop) => spliceStops(draft.stops.length, 0, stop);

/** @type {(stop: Errand, index: number) => HTMLElement} */
function rowOf(stop, index) {
  const { title } = phrasesFor(stop);
  const options = [...new Set([...STAYS, stop.stay ?? 0])].map((seconds) =>
    make("option", { value: `${seconds}` }, seconds ? `stay ${duration(seconds)}` : "no stay"),
  );
  const stay = make("select", {}, ...options);
  stay.onchange = () => (stop.stay = Number(stay.value) || undefined);
  stay.value = `${stop.stay ?? 0}`;
  stay.setAttribute("aria-label", `How long to stay at ${title}`);
  const raise = iconButton("up", `Earlier: ${title}`, () => spliceStops(index - 1, 2, stop, draft.stops[index - 1]));
  raise.disabled = !index;
  const isGone = stop.place && !regionNamed(stop.place);
  return make(
    "li",
    {},
    badge(isGone ? "alarm" : "busy", `${index + 1}`),
    words(title, isGone ? "This place has gone." : ""),
    stay,
    raise,
    iconButton("cross", `Remove: ${title}`, () => spliceStops(index, 1)),
  );
}

function showStops() {
  fill(byId("stops"), ...draft.stops.map(rowOf));
  byId("no-stops").hidden = draft.stops.length > 0;
  byId("save-round").toggleAttribute("disabled", !draft.stops.length);
  redraw();
}

/** @param {string[]} times */
function setTimes(times) {
  draft.times = times;
  const fields = times.map((value, index) => {
    const field = make("input", { type: "time", value, required: true });
    field.oninput = field.onchange = () => (times[index] = field.value);
    field.setAttribute("aria-label", "Starts at");
    const remove = () => setTimes(times.filter((_, other) => other !== index));
    return make("span", {}, field, iconButton("cross", "Remove this time", remove));
  });
  fill(byId("times"), ...fields, chip("plus", "Add a time", () => setTimes([...times, "08:00"])));
  byId("days").hidden = !times.length;
}

/** @param {string} day */
function dayButton(day) {
  const choice = button(dayName(day), () => {
    const days = DAYS.filter((each) => draft.days.includes(each) !== (each === day));
    // With no days, a round would start on all of them.
    if (days.length) draft.days = days;
    else notify("It needs a day. To have it never start by itself, remove its times.");
    press(choice, draft.days.includes(day));
  });
  press(choice, draft.days.includes(day));
  return choice;
}

/** @param {string | null} name With none, it begins a new round. */
export function editRound(name) {
  saved = name;
  draft = JSON.parse(JSON.stringify(robot.rounds.get(name ?? "") ?? BLANK));
  if (!draft.days.length) draft.days = DAYS;
  nameField.value = name ?? unusedName("Round", isTaken);
  repeats.checked = draft.repeats;
  fill(
    byId("stop-choices"),
    ...destinations().map((to) => chip(to.is_room ? to.colour : "pin", to.name, () => addStop({ place: to.name }))),
    robot.moment?.dock && chip("bolt", "Dock", () => addStop({ task: "dock" })),
  );
  fill(byId("days"), ...DAYS.map(dayButton));
  byId("delete-round").hidden = name === null;
  showStops();
  setTimes(draft.times);
  showPanel("round");
  byId("panel-round").scrollTop = 0;
}

function leave() {
  draft = BLANK;
  showPanel("rounds");
}

/** @param {Errand} stop */
function spotOf({ place, point, task }) {
  const region = place && regionNamed(place);
  return region ? centreOf(region) : task === "dock" ? robot.moment?.dock : point;
}

tools.round = {
  tap(point) {
    const [dock, [x, y]] = [robot.moment?.dock, toScreen(point)];
    const isDock = dock && Math.hypot(toScreen(dock)[0] - x, toScreen(dock)[1] - y) < 16;
    const region = regionAt(point, destinations()) ?? roomAt(point);
    addStop(isDock ? { task: "dock" } : region ? { place: region.name } : { point });
  },
  draw() {
    // Each number is above the stop's name, and the next visit's is above that.
    const spots = draft.stops.map(spotOf);
    pen.setLineDash([0.1, 7]);
    line(spots.flatMap((spot) => (spot ? [toScreen(spot)] : [])).map(([x, y]) => [x, y - 20]), colours.chosen, 3);
    pen.setLineDash([]);
    spots.forEach((spot, index) => {
      const visits = spots.slice(0, index + 1).filter((other) => `${other}` === `${spot}`).length;
      if (spot) drawPin(spot, `${index + 1}`, 20 * visits);
    });
  },
};

byId("leave-round").onclick = leave;
byId("delete-round").onclick = () => {
  const remove = async () => (await save("delete_round", { name: saved })) && leave();
  openSheet({ title: `Delete ${saved}?`, parts: [row(button("Delete", remove, "main"))] });
};
byId("panel-round").onsubmit = async (event) => {
  event.preventDefault();
  const [rename, days] = [nameField.value.trim(), draft.days.length < DAYS.length ? draft.days : []];
  if (saved === null && isTaken(rename)) notify(`There is a round called ${rename} already.`, true);
  else if (await save("round", { ...draft, name: saved ?? rename, rename, repeats: repeats.checked, days })) leave();
};

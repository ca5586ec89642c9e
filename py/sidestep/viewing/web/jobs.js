// Sends the robot about, and lists the jobs that it has.

import { order } from "./calls.js";
import { byId, fill, make } from "./dom.js";
import { facingAt } from "./facing.js";
import { icon } from "./icons.js";
import { highlight } from "./marks.js";
import { closeAfter, openSheet, submitButton, tools } from "./panels.js";
import { centreOf, destinations, regionAt } from "./regions.js";
import { isExploring, jobsLeft, robot } from "./robot.js";
import { stage } from "./stage.js";
import { badge, button, chip, hint, iconButton, row, words } from "./widgets.js";
import { duration, phrasesFor, stateOf } from "./words.js";

/** @type {Record<string, string>} What each list was last made from. */
const shown = {};

/**
 * A button that was made anew under a finger would lose its tap.
 * @type {(id: string, source: unknown, parts: () => Child[]) => void}
 */
function refill(id, source, parts) {
  const key = JSON.stringify(source);
  if (key !== shown[id]) fill(byId(id), ...parts());
  shown[id] = key;
}

/**
 * Offers the spot or the name that was tapped. A stray touch on the map must not move the robot.
 * @param {Point} point
 */
function offer(point) {
  const region = regionAt(point, destinations());
  const target = region ? { place: region.name } : { point };
  // A job that gives no heading takes its place's own, so there it cannot be left open.
  const own = region?.heading ?? null;
  const facing = facingAt(region ? centreOf(region) : point, own, own === null);
  const [job, { title }] = [() => ({ ...target, heading: facing.heading() ?? undefined }), phrasesFor(target)];
  const later = () => closeAfter(order("jobs", job(), `Added: ${title}`));
  function draw() {
    if (region?.is_room) highlight(region);
    if (!region?.is_room || facing.heading() !== null) facing.draw?.();
  }
  openSheet({
    title,
    parts: [facing.control, row(button("Add to its jobs", later), submitButton("Go now"))],
    tool: { ...facing, draw, tap: offer },
    submit: () => order("goal", job()),
  });
}

export function teachDock() {
  const advice = "Put the robot on its dock, just as it stands to charge. It will learn that spot without moving.";
  const loss = robot.moment?.dock ? " It forgets the dock that it knows now." : "";
  openSheet({
    title: "Is the robot on its dock?",
    parts: [hint(advice + loss), row(submitButton("Yes, remember this dock"))],
    submit: () => order("goal", { task: "remember_dock" }),
  });
}

export function showDestinations() {
  const places = destinations().map(({ name, colour, is_room }) => ({ name, look: is_room ? colour : "pin" }));
  const isNew = stage.has_map && !stage.regions.some(({ is_room }) => is_room) && !isExploring();
  const mayCancel = robot.status.paused && jobsLeft().length > 0;
  const advice = isExploring() ? "Its rooms will appear when it has finished." : "Tap the floor to send it there.";
  refill("destinations", [places, isNew, mayCancel, advice], () => [
    mayCancel && chip("cross", "Cancel all", () => order("cancel", {}), "danger"),
    isNew && chip("compass", "Explore", () => order("goal", { task: "explore" }), "main"),
    ...places.map(({ name, look }) => chip(look, name, () => order("goal", { place: name }))),
    !isNew && !places.length && hint(advice),
  ]);
}

/** @param {Job} job */
function rowOf(job) {
  const { title } = phrasesFor(job);
  const notes = [stateOf(job), job.round, job.stay && `stays ${duration(job.stay)}`].filter(Boolean);
  const mark = job.state === "queued" ? badge("calm", icon("clock")) : badge("busy", icon("going"));
  const cancel = iconButton("cross", `Cancel: ${title}`, () => order("cancel", { id: job.id }));
  return make("li", {}, mark, words(title, notes.join(" · ")), cancel);
}

export function showJobs() {
  const { paused, round } = robot.status;
  refill("jobs", jobsLeft(), () => jobsLeft().map(rowOf));
  byId("queue").hidden = !jobsLeft().length && !round;
  byId("pause").hidden = paused;
  byId("resume").hidden = !paused;
  showDestinations();
}

tools.map = tools.now = { tap: offer };
for (const control of ["pause", "resume"]) byId(control).onclick = () => order(control, {});
byId("cancel-all").onclick = () => order("cancel", {});
byId("home").onclick = () => (robot.moment?.dock ? order("goal", { task: "dock" }) : teachDock());

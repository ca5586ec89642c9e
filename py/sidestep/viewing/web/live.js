// Shows each new snapshot, one request at a time, and wires up the buttons.

import { ask, notify, seen, send } from "./calls.js";
import { camera } from "./camera.js";
import { showDetails } from "./details.js";
import { byId, make } from "./dom.js";
import { draw } from "./draw.js";
import { isTouched } from "./gestures.js";
import { letGo, letGoQuietly } from "./hand.js";
import { fetchJobs, give } from "./jobs.js";
import { choose, destinations } from "./places.js";
import { inquire } from "./sheet.js";
import { stage } from "./stage.js";
import { watchMap } from "./tiles.js";

const LONGEST_TRACK = 3000;
/** @type {Point[]} */
const track = [];
/** @type {number | null} That of the regions that are shown. */
let edition = null;
/** @type {number | null} That of the jobs that are shown. */
let jobsEdition = null;
// Whether a stop has yet to be confirmed.
let stopping = false;

async function fetchStage() {
  Object.assign(stage, await ask("stage"));
  if (edition === null) camera.span = stage.span * (stage.has_map ? 2 : 1);
  const buttons = destinations().map(({ name }) =>
    make("button", { textContent: name, onclick: () => give({ place: name }) }),
  );
  byId("places").replaceChildren(...buttons);
  byId("explore").hidden = byId("rooms").hidden = !stage.has_map;
  byId("save").hidden = !stage.makes_map;
  byId("errand").hidden = !stage.has_errand;
  byId("mission").hidden = !stage.takes_goals;
}

/** @param {Moment} moment */
function warnings({ age, standing, health }) {
  const isLost = standing === "torn" || standing === "lost";
  return [
    age && age > 1 && `No scan for ${Math.round(age)} s.`,
    isLost && "It has not found itself on the map. Driving it a little may help.",
    health.places && "The places file has a fault, shown under Processes. The last good regions stay in force.",
  ];
}

/** @param {Moment} snapshot */
function show(snapshot) {
  const [x, y] = snapshot.pose;
  const last = track.at(-1);
  const stride = last ? Math.hypot(x - last[0], y - last[1]) : 1;
  if (stride > 0.8) track.length = 0; // It has found itself somewhere else.
  if (stride > 0.02) track.push([x, y]);
  if (track.length > LONGEST_TRACK) track.shift();
  if (camera.isFollowing && !isTouched() && byId("sheet").hidden) Object.assign(camera, { x, y });
  draw(snapshot, track);
  showDetails(snapshot);
  // The headline leaves out the plan's name, which the side panel shows.
  const reason = snapshot.reason.replace(/ for plan \w+(\.\.\.)?/, "");
  byId("reason").textContent = reason.replace("`sidestep release`", "Release");
  byId("release").hidden = !snapshot.stopped;
  byId("pausing").hidden = snapshot.stopped;
  byId("summary").textContent = warnings(snapshot).filter(Boolean).join("\n");
}

async function watch() {
  const { classList } = document.body;
  try {
    /** @type {Moment} */
    const snapshot = await ask(seen.clock === null ? "moment" : `moment?since=${seen.clock}`);
    seen.clock = snapshot.clock;
    if (snapshot.edition !== edition) await fetchStage();
    edition = snapshot.edition;
    if (snapshot.jobs_edition !== jobsEdition) await fetchJobs();
    jobsEdition = snapshot.jobs_edition;
    show(snapshot);
    if (stopping) await stop();
    else if (classList.contains("lost")) notify("In touch again.");
    classList.remove("lost");
    watch();
  } catch (error) {
    letGo();
    const why = error instanceof RangeError ? error.message : "Out of touch with the robot. This picture is old.";
    if (!classList.contains("lost") && !stopping) notify(why, true);
    classList.add("lost");
    setTimeout(watch, 500);
  }
}

async function stop() {
  stopping = true;
  const answer = send("stop", {}, "NOT STOPPED.");
  letGoQuietly();
  if (await answer) stopping = false;
}

// On the press, since a finger that slides off makes no click.
byId("stop").onpointerdown = byId("stop").onclick = stop;
addEventListener("keydown", (event) => event.key === "Escape" && stop());
byId("release").onclick = () =>
  inquire({ question: "Let the robot move again?", verb: "Yes", act: () => send("release", {}, "Not released:") });
byId("save").onclick = () => send("save", {}, "Not saved:");
byId("rooms").onclick = () => send("rooms", {}, "No rooms found:");
byId("mission").onclick = () => {
  const answer = destinations().slice(0, 3).map(({ name }) => `reach("${name}")`).join("; ");
  const question = "The places to visit, in turn. For ever, write (reach(A); reach(B))*";
  inquire({ question, answer, verb: "Start", act: (mission) => give({ mission }) });
};
byId("more").onclick = () => document.body.classList.toggle("more");
// Each run has its own token.
addEventListener("hashchange", () => location.reload());
choose("go");
watch();
watchMap();

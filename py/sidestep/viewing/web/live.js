// Shows each new snapshot, one request at a time, and sees that STOP is heard.

import { ask, seen, send } from "./calls.js";
import { announce, showBattery, showCard } from "./card.js";
import { showDetails } from "./details.js";
import { byId, write } from "./dom.js";
import { wireEditing } from "./editing.js";
import { letGo, letGoQuietly } from "./hand.js";
import { fetchHistory } from "./history.js";
import { showDestinations, showJobs } from "./jobs.js";
import { showOffers, showSpeed } from "./more.js";
import { openSheet, showPanel, submitButton } from "./panels.js";
import { redraw } from "./pen.js";
import { jobsLeft, robot } from "./robot.js";
import { fetchRounds, showClock } from "./rounds.js";
import { extendTrack } from "./scene.js";
import { stage } from "./stage.js";
import { wireTheme } from "./theme.js";
import { watchMap } from "./tiles.js";
import { hint, row } from "./widgets.js";

const { classList } = document.body;
/** @type {Record<string, unknown>} Of each view, the one that is shown. */
const editions = {};
// Whether a stop has yet to be confirmed.
let stopping = false;

async function fetchStage() {
  Object.assign(stage, await ask("stage"));
  showDestinations();
  showOffers();
}

async function fetchStatus() {
  robot.status = await ask("status");
  showJobs();
  showBattery();
  showSpeed();
}

const VIEWS = { stage: fetchStage, status: fetchStatus, rounds: fetchRounds, history: fetchHistory };

/** @param {Moment} moment */
function show(moment) {
  robot.moment = moment;
  classList.toggle("stopped", moment.stopped);
  classList.remove("lost");
  extendTrack(moment);
  redraw();
  showCard(moment);
  showClock();
  showDetails(moment);
  write("reason", moment.reason.replace("`sidestep release`", "Release"));
}

/** @param {unknown} error */
function showOutOfTouch(error) {
  const detail = error instanceof RangeError ? error.message : "The robot does not answer. This picture is old.";
  // Nothing is known now, not even that it is still stopped.
  classList.remove("stopped");
  classList.add("lost");
  announce({ tone: "alarm", emblem: "alert", headline: stopping ? "NOT STOPPED" : "Out of touch", detail });
}

async function watch() {
  try {
    /** @type {Moment} */
    const moment = await ask(seen.clock === null ? "moment" : `moment?since=${seen.clock}`);
    seen.clock = moment.clock;
    if (stopping) await stop();
    for (const [view, fetchView] of Object.entries(VIEWS)) {
      if (moment.editions[view] !== editions[view]) await fetchView();
      editions[view] = moment.editions[view];
    }
    show(moment);
    watch();
  } catch (error) {
    letGo();
    showOutOfTouch(error);
    setTimeout(watch, 500);
  }
}

async function stop() {
  stopping = true;
  const answer = send("stop", {}, "NOT STOPPED.");
  letGoQuietly();
  if ((await answer) !== null) stopping = false;
}

function askToRelease() {
  const carriesOn = !robot.status.paused && (jobsLeft().length || robot.moment?.roams);
  openSheet({
    title: "Let the robot move again?",
    parts: [hint(carriesOn ? "It will carry on with its job at once." : ""), row(submitButton("Yes, release it"))],
    submit: () => send("release", {}, "Not released:", ""),
  });
}

// On the press, since a finger that slides off makes no click.
byId("stop").onpointerdown = byId("stop").onclick = stop;
addEventListener("keydown", (event) => event.key === "Escape" && stop());
byId("release").onclick = askToRelease;
// Each run has its own token.
addEventListener("hashchange", () => location.reload());
wireTheme();
wireEditing();
showPanel("map");
watch();
watchMap();

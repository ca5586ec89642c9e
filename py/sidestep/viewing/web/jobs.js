// Gives jobs, and lists them with their states.

import { ask, notify, send } from "./calls.js";
import { byId, make } from "./dom.js";

// The list shows this many of the jobs that have ended.
const ENDED = 3;
/** @type {Record<string, string>} */
const STATES = {
  queued: "Waiting its turn",
  running: "Under way",
  paused: "Paused",
  reached: "Done",
  unsure: "Not sure that it got there",
  failed: "Gave up",
  cancelled: "Cancelled",
};
/** @type {Record<string, string>} */
const CAUSES = {
  done: "",
  cancelled: "",
  replaced: "a new job took its place",
  no_way: "no way was open",
  keep_out: "a keep-out region was in the way",
  goal_occupied: "something is on that spot",
  stuck: "it was stuck",
  no_progress: "it was getting no nearer",
  blind: "its scanner could not see",
  lost: "it did not know where it was",
  formula_broken: "the formula could no longer be kept",
  invalid: "the job could not be done as it was given",
  planner_failed: "its planner failed",
};

/** Whether a new job joins the queue. Otherwise it replaces the queue. */
let isAdding = false;
let isAsking = false;
/** @type {Job[]} Those that have ended, the latest first. The status has them in the order of their ids. */
let ended = [];

/** @param {boolean} adds */
export function setAdding(adds) {
  isAdding = adds;
  byId("named").textContent = adds ? "Add a job" : "Go now";
}

/**
 * One at a time, since requests that piled up would take the connections that STOP needs.
 * @param {string} control
 * @param {object} fields
 * @param {string} [success]
 */
export async function order(control, fields, success) {
  if (isAsking) {
    notify("Not done: the robot has yet to answer the last request.", true);
    return;
  }
  isAsking = true;
  await send(control, fields, "Not done:", success);
  isAsking = false;
}

/** @param {Partial<Job>} job */
function titleOf({ place, point, mission, property, forever, task }) {
  if (point) return `Go to (${point.map((part) => part.toFixed(1)).join(", ")})`;
  if (place) return `Go to ${place}`;
  if (forever) return `For ever: ${forever}`;
  return mission ?? property ?? (task === "roam" ? "Roam" : "Explore");
}

/** @param {Partial<Job>} job */
export const give = (job) => (isAdding ? order("jobs", job, `Added: ${titleOf(job)}.`) : order("goal", job));

/** @param {Job} job */
function rowOf(job) {
  const title = titleOf(job) + (job.stay ? `, and stay ${job.stay} s` : "");
  const state = [STATES[job.state], job.cause && CAUSES[job.cause]].filter(Boolean).join(": ");
  const words = make(job.cause ? "summary" : "div", {});
  words.append(make("b", { textContent: title }), make("small", { textContent: state }));
  const row = make("li", { className: job.state });
  if (job.cause) {
    // The robot's own account, which may quote a formula, is one tap deeper.
    row.appendChild(make("details", {})).append(words, make("small", { textContent: job.reason }));
  } else {
    const onclick = () => order("cancel", { id: job.id });
    row.append(words, make("button", { textContent: "Cancel", ariaLabel: `Cancel: ${title}`, onclick }));
  }
  return row;
}

export async function fetchJobs() {
  /** @type {{ jobs: Job[], paused: boolean }} */
  const { jobs, paused } = await ask("status");
  const left = jobs.filter(({ cause }) => !cause);
  const justEnded = jobs.filter(({ id, cause }) => cause && !ended.some((job) => job.id === id));
  ended = [...justEnded.reverse(), ...ended.filter(({ id }) => jobs.some((job) => job.id === id))];
  byId("jobs").replaceChildren(...[...left, ...ended.slice(0, ENDED)].map(rowOf));
  byId("listed").hidden = !jobs.length;
  byId("pause").hidden = paused;
  byId("resume").hidden = !paused;
  const [next, ...later] = left.slice(paused ? 0 : 1);
  byId("next").textContent = next ? `Next: ${titleOf(next)}${later.length ? `, and ${later.length} more` : ""}` : "";
}

for (const control of ["pause", "resume"]) byId(control).onclick = () => order(control, {});
for (const task of ["explore", "roam"]) byId(task).onclick = () => give({ task });
byId("errand").onclick = () => order("goal", {});

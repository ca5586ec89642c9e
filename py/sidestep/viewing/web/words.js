// An owner's words for jobs, and for how they end.

import { regionNamed, roomAt } from "./regions.js";
import { stage } from "./stage.js";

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
  replaced: "A new job took its place.",
  no_way: "No way was open. A door may be shut.",
  keep_out: "A keep-out area blocks the only way.",
  goal_occupied: "Something was standing on that spot.",
  stuck: "It was stuck.",
  no_progress: "It was getting no nearer.",
  blind: "Its scanner could not see.",
  lost: "It was not sure where it was.",
  formula_broken: "The formula could no longer be kept.",
  invalid: "It named a place that is no longer there, or could not be done.",
  planner_failed: "Its planner broke down.",
  battery: "The battery was too low.",
  no_dock: "It could not find its dock.",
  dock_blocked: "Something was in front of the dock.",
  not_charging: "The dock did not charge it. Is it plugged in?",
  miswired: "It does not move as its wheels are told to. Check its motors and its scanner, and calibrate it.",
};
/** @type {Record<string, string[]>} What each task is called, and then as it goes on, is done and has failed. */
const TASKS = {
  explore: ["Explore", "Exploring", "Explored the home", "Could not finish exploring"],
  mission: ["Mission", "On a mission", "Finished its mission", "Could not finish its mission"],
  roam: ["Roam", "Roaming", "Roamed", "Could not roam"],
  dock: ["Dock", "Going home", "Docked", "Could not dock"],
  remember_dock: ["Learn the dock", "Learning its dock", "Learnt its dock", "Could not learn its dock"],
};

/** @param {Point} point */
function spotAt(point) {
  const room = roomAt(point);
  return room ? `a spot in ${room.name}` : `the spot (${point.map((part) => part.toFixed(1)).join(", ")})`;
}

/** @param {Errand} errand */
export function phrasesFor({ place, point, mission, property, forever, task, stay }) {
  const goal = place ? (regionNamed(place)?.name ?? place) : point && spotAt(point);
  if (goal) {
    const title = place ? goal : goal[0].toUpperCase() + goal.slice(1);
    const doing = `${stay ? "Visiting" : "Going to"} ${goal}`;
    return { title, doing, done: `Arrived at ${goal}`, failed: `Could not reach ${goal}`, goal };
  }
  const [title, doing, done, failed] = TASKS[task ?? "mission"];
  return { title: task ? title : `${title}: ${mission ?? property ?? forever}`, doing, done, failed, goal };
}

/** @param {Job} job */
export const stateOf = ({ state }) => STATES[state];

/**
 * The keep-out area that the robot's own account quotes, if it quotes one.
 * @param {string | null} reason
 */
export function barredBy(reason) {
  const areas = stage.regions.filter(({ kind }) => kind === "keep_out");
  const area = areas.find(({ name }) => reason?.includes(`'${name}'`));
  return area && `The keep-out area “${area.name}” blocks the only way.`;
}

/**
 * How a job ended, and why.
 * @type {(job: Job) => News}
 */
export function endingOf(job) {
  const { title, done, failed, goal } = phrasesFor(job);
  const detail = (job.cause === "keep_out" && barredBy(job.reason)) || (CAUSES[job.cause ?? ""] ?? "");
  if (job.state === "reached") return { tone: "good", emblem: "tick", headline: done, detail };
  if (job.state === "cancelled") return { tone: "calm", emblem: "cross", headline: `Cancelled: ${title}`, detail };
  const gaveUp = job.round && goal ? `Skipped ${goal}` : failed;
  const headline = job.state === "unsure" ? `Not sure that it ${goal ? `reached ${goal}` : "finished"}` : gaveUp;
  return { tone: "warn", emblem: "alert", headline, detail };
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120 && seconds !== 60) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

// The card: what the robot is doing, how far along it is, and its battery.

import { byId, fill, write } from "./dom.js";
import { icon } from "./icons.js";
import { plan } from "./plan.js";
import { roomAt } from "./regions.js";
import { jobsLeft, robot } from "./robot.js";
import { nextRound } from "./schedule.js";
import { stage } from "./stage.js";
import { barredBy, endingOf, phrasesFor } from "./words.js";

/** @type {Record<string, string>} */
const BLOCKAGES = {
  no_way: "It can find no way through just now.",
  shield: "Something is in its way.",
  stuck: "It is stuck, and trying to get free.",
  bumper: "It has bumped into something.",
  keep_out: "It is at the edge of a keep-out area.",
};
/** @type {Record<string, string>} These say more than that the shield blocks it. */
const LIMITS = {
  covered: "Its scanner sees nothing. Is it covered?",
  dark: "Its scanner cannot see what is ahead.",
  unseen: "It has not seen the floor on that side yet.",
};

/** @param {(string | false | null | undefined)[]} parts */
const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** @param {Moment} moment */
function troubleOf({ blocked, limit, reason }) {
  return blocked && (barredBy(reason) || (blocked === "shield" && LIMITS[limit ?? ""]) || BLOCKAGES[blocked]);
}

/**
 * Which stop of its round a job is, and of how many.
 * @param {Job} job
 */
function placeInRound({ round }) {
  const left = jobsLeft().filter((job) => job.round === round).length;
  const stops = Math.max(left, robot.rounds.get(round ?? "")?.stops.length ?? 0);
  return { stop: stops - left + 1, stops };
}

/** @type {(errand: Errand, moment: Moment) => News} */
function travelling(errand, moment) {
  const { driven, to_go, is_moving, reason } = moment;
  const { doing, goal } = phrasesFor(errand);
  const left = goal || errand.task === "dock" ? to_go : null;
  const mapped = errand.task === "explore" && `${Math.round(plan.squareMetres)} m² mapped`;
  const [trouble, isOnItsWay] = [troubleOf(moment), is_moving && to_go !== null];
  const plain = reason.replace(/ for plan [\w.]*\w| \(track [^)]*\)/g, "");
  return {
    tone: trouble ? "warn" : "busy",
    emblem: trouble ? "alert" : ({ dock: "home", explore: "compass" }[errand.task ?? ""] ?? "going"),
    headline: doing,
    // Only the account of a blocked robot may hold a formula. One that waits or docks says so in plain words.
    detail: trouble || (isOnItsWay ? joined(left !== null && `${left.toFixed(1)} m to go`, mapped) : plain),
    share: left === null ? undefined : driven / (driven + left || 1),
  };
}

/** @type {(job: Job, moment: Moment) => News} */
function working(job, moment) {
  const [news, later] = [travelling(job, moment), jobsLeft().length - 1];
  const { stop, stops } = placeInRound(job);
  const share = job.round ? (stop - 1 + (news.share ?? (job.stay ? 1 : 0))) / stops : news.share;
  const context = job.round ? `${job.round}: stop ${stop} of ${stops}` : later > 0 && `${later} more after this`;
  return { ...news, share, detail: news.tone === "warn" ? news.detail : joined(context, news.detail) };
}

/** @type {(moment: Moment) => News} */
function recharging(moment) {
  if (!robot.status.docked) return { ...travelling({ task: "dock" }, moment), headline: "Going home to charge" };
  const headline = robot.status.battery?.is_charging ? "Charging" : "On its dock";
  return { tone: "good", emblem: "bolt", headline, detail: "It will carry on once it has charged." };
}

/**
 * The next step for a new owner, if there is one.
 * @param {Moment} moment
 */
function adviceFor({ dock }) {
  if (robot.status.battery?.is_charging && !dock) return "Tap Home to have it learn this dock.";
  return stage.has_map && !stage.regions.length ? "Tap Explore to have it map your home." : "";
}

/** @type {(moment: Moment) => News} */
function resting(moment) {
  const { ending, is_moving, is_placed, pose } = moment;
  const [{ jobs, docked, battery, round }, detail] = [robot.status, nextRound() || adviceFor(moment)];
  const last = jobs.find(({ id, cause }) => id === ending && cause);
  if (round) return { tone: "busy", emblem: "repeat", headline: round, detail: "It will go round again in a moment." };
  if (last && last.state !== "reached" && last.state !== "cancelled") return endingOf(last);
  if (docked || battery?.is_charging) {
    const headline = battery?.is_charging && battery.charge < 1 ? "Charging" : "On its dock";
    return { tone: "good", emblem: "bolt", headline, detail };
  }
  if (last?.state === "reached") return { ...endingOf(last), detail };
  if (is_moving) return { tone: "busy", emblem: "going", headline: "Moving aside", detail: "" };
  if (!is_placed) return { tone: "calm", emblem: "target", headline: "Finding its place", detail: "" };
  const room = roomAt(pose);
  return { tone: "calm", emblem: "tick", headline: "Ready", detail: joined(room && `In ${room.name}`, detail) };
}

/** @type {(moment: Moment) => News} */
function newsOf(moment) {
  const job = jobsLeft()[0];
  const { paused, battery } = robot.status;
  if (moment.stopped) {
    return { tone: "alarm", emblem: "stop", headline: "Stopped", detail: "It will not move until you release it." };
  }
  if (moment.is_held) return { tone: "warn", emblem: "alert", headline: "Standing still", detail: moment.reason };
  if (moment.is_by_hand) {
    const trouble = troubleOf(moment) || "";
    return { tone: trouble ? "warn" : "busy", emblem: "pad", headline: "Driven by hand", detail: trouble };
  }
  if (paused && !moment.is_moving) {
    const detail = job ? `Next: ${phrasesFor(job).title}` : "Jobs and rounds wait until you resume.";
    return { tone: "warn", emblem: "pause", headline: "Paused", detail };
  }
  const isForDock = job?.task === "dock" || job?.task === "remember_dock";
  const isBusy = job ? !isForDock : moment.is_moving && !robot.status.docked;
  if (battery?.is_low && moment.dock && isBusy) return recharging(moment);
  if (job) return working(job, moment);
  return moment.roams ? travelling({ task: "roam" }, moment) : resting(moment);
}

/** @param {Moment} moment */
function warningsOf({ age, standing, health, dock, is_moving }) {
  const { battery } = robot.status;
  const isStranded = battery?.is_low && !battery.is_charging && !(dock && (is_moving || jobsLeft().length));
  return [
    isStranded && `The battery is low${dock ? "" : ", and it knows no dock"}. Please see that it is charged.`,
    age && age > 1 && `No scan for ${Math.round(age)} s.`,
    (standing === "torn" || standing === "lost") && "It has not found itself on the map. Driving it a little may help.",
    health.places && "The places file has a fault. Tap above to see it. The last good regions stay in force.",
    health.rounds && "No round will start by itself. See Rounds for why.",
  ];
}

/** @param {News} news */
export function announce({ tone, emblem, headline, detail, share }) {
  byId("card").className = tone;
  // The card would lose a tap if its icon were made anew under the finger.
  if (byId("emblem").dataset.name !== emblem) fill(byId("emblem"), icon(emblem));
  byId("emblem").dataset.name = emblem;
  write("headline", headline);
  write("detail", detail);
  byId("progress").hidden = share === undefined;
  byId("progress").setAttribute("aria-valuenow", (100 * (share ?? 0)).toFixed(0));
  byId("done").style.width = `${100 * (share ?? 0)}%`;
}

export function showBattery() {
  const { battery } = robot.status;
  byId("battery").hidden = !battery;
  if (!battery) return;
  const percent = Math.round(100 * battery.charge);
  byId("battery").className = battery.is_low && !battery.is_charging ? "alarm" : "good";
  byId("level").style.width = `${percent}%`;
  fill(byId("charge"), battery.is_charging && icon("bolt"), `${percent}%`);
}

/** @param {Moment} moment */
export function showCard(moment) {
  announce(newsOf(moment));
  write("warnings", warningsOf(moment).filter(Boolean).join("\n"));
}

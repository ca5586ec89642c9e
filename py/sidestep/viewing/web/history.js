// The history: each job that has ended, day by day, with how it ended and why.

import { ask, download } from "./calls.js";
import { byId, fill, make } from "./dom.js";
import { icon } from "./icons.js";
import { keep, recall } from "./kept.js";
import { shownPanel } from "./panels.js";
import { badge, chip, hint, words } from "./widgets.js";
import { duration, endingOf } from "./words.js";

/** @type {PastJob[]} The newest first. */
let jobs = [];
/** @type {Set<string>} The rows that are open, which stay so when the list grows. */
const opened = new Set();
/** The last failure that has been seen here. A later one puts a dot on the tab. */
let read = recall("read");

/** @param {PastJob} job */
const keyOf = ({ id, ended }) => `${id} ${ended}`;

/** @param {PastJob} job */
function dayOf({ ended }) {
  if (ended === null) return "While its clock was not set";
  const [day, today] = [new Date(1000 * ended), new Date()].map((date) => date.setHours(12, 0, 0, 0));
  const name = ["Today", "Yesterday"][Math.round((today - day) / 86400000)];
  return name ?? new Date(day).toLocaleDateString([], { weekday: "long", day: "numeric", month: "long" });
}

/** @param {PastJob} job */
function rowOf(job) {
  const [{ tone, emblem, headline, detail }, { began, ended, recording, reason }] = [endingOf(job), job];
  const time = ended !== null && new Date(1000 * ended).toLocaleTimeString([], { timeStyle: "short" });
  const took = began !== null && ended !== null && duration(Math.max(0, ended - began));
  const context = [job.round, took].filter(Boolean).join(" · ");
  const summary = make("summary", {}, badge(tone, icon(emblem)), words(headline, detail, context));
  summary.append(make("time", {}, time));
  // The robot's own account, which may quote a formula, is one tap deeper.
  const account = make("div", { className: "account" }, make("p", {}, `In its own words: ${reason}.`));
  if (recording) account.append(chip("download", "Download its last minute", () => download(recording)));
  const row = make("details", { open: opened.has(keyOf(job)) }, summary, account);
  row.ontoggle = () => opened[row.open ? "add" : "delete"](keyOf(job));
  return row;
}

function markUnread() {
  const failure = jobs.find(({ state }) => state === "failed" || state === "unsure");
  if (failure && shownPanel() === "history") keep("read", (read = keyOf(failure)));
  byId("tab-history").classList.toggle("unread", Boolean(failure && keyOf(failure) !== read));
}

function showHistory() {
  markUnread();
  if (shownPanel() !== "history") return;
  /** @type {HTMLElement[]} */
  const parts = [];
  jobs.forEach((job, i) => {
    const day = dayOf(job);
    if (!i || day !== dayOf(jobs[i - 1])) parts.push(make("h2", {}, day), make("div", { className: "list" }));
    parts[parts.length - 1]?.append(rowOf(job));
  });
  fill(byId("history"), ...parts, !jobs.length && hint("Each job will be listed here, with how it ended and why."));
}

export async function fetchHistory() {
  ({ jobs } = await ask("history"));
  showHistory();
}

byId("tab-history").addEventListener("click", showHistory);

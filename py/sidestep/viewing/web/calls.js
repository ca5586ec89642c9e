// Sends requests to the robot, and shows its answers.

import { byId } from "./dom.js";

const headers = { Authorization: `Bearer ${location.hash.slice(1)}` };
/** @type {{ clock: number | null }} The robot's clock at the last snapshot shown. */
export const seen = { clock: null };

/** @param {string} text */
export function notify(text, isBad = false) {
  Object.assign(byId("notice"), { textContent: text, className: isBad ? "bad" : "" });
}

/** @param {number} milliseconds */
function within(milliseconds) {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), milliseconds);
  return controller.signal;
}

/** @param {string} view */
export async function ask(view) {
  const response = await fetch(view, { headers, signal: within(2000) });
  if (!response.ok) throw new RangeError(await response.text());
  return response.json();
}

/**
 * Says whether the robot answered, whatever the answer.
 * @type {(control: string, fields: object, failure: string) => Promise<boolean>}
 */
export async function send(control, fields, failure) {
  try {
    const body = JSON.stringify({ ...seen, ...fields });
    const signal = within(3000);
    const response = await fetch(control, { method: "POST", headers, body, signal, keepalive: true });
    notify((response.ok ? "" : `${failure} `) + (await response.text()), !response.ok);
    return true;
  } catch {
    notify(`${failure} The robot does not answer.`, true);
    return false;
  }
}

/** @param {object} goal */
export const go = (goal) => send("goal", goal, "Not done:");

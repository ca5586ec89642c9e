// Sends requests to the robot, and shows its answers.

import { byId } from "./dom.js";

const UNCONFIRMED = 504;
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
 * Shows the answer, or `success` in its place. Says whether the robot answered, whatever the answer.
 * @param {string} control
 * @param {object} fields
 * @param {string} failure
 * @param {string} [success]
 */
export async function send(control, fields, failure, success) {
  try {
    const body = JSON.stringify({ ...seen, ...fields });
    // A job's call may wait for 5 s. These two are better repeated than waited for.
    const signal = within(control === "stop" || control === "drive" ? 3000 : 7000);
    const response = await fetch(control, { method: "POST", headers, body, signal, keepalive: true });
    const words = await response.text();
    if (response.ok) notify(success ?? words);
    else notify(response.status === UNCONFIRMED ? words : `${failure} ${words}`, true);
    return true;
  } catch {
    // The request may have got through, though its answer did not.
    notify(`${control === "stop" ? failure : "Not confirmed."} The robot does not answer.`, true);
    return false;
  }
}

// Sends requests to the robot, and shows its answers.

import { byId, make } from "./dom.js";

const UNCONFIRMED = 504;
const headers = { Authorization: `Bearer ${location.hash.slice(1)}` };
/** @type {{ clock: number | null }} The robot's clock at the last snapshot shown. */
export const seen = { clock: null };
/** @type {Set<string>} The kinds of request that have yet to be answered. */
const unanswered = new Set();
let fading = 0;

/**
 * Bad news stays for longer. With no text, it clears the notice.
 * @param {string} text
 */
export function notify(text, isBad = false) {
  Object.assign(byId("notice"), { textContent: text.replace(/\.?$/, text && "."), className: isBad ? "bad" : "" });
  clearTimeout(fading);
  if (text) fading = setTimeout(() => notify(""), (isBad ? 6000 : 2000) + 50 * text.length);
}

/** @param {number} milliseconds */
function within(milliseconds) {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), milliseconds);
  return controller.signal;
}

/** @type {(view: string, milliseconds: number) => Promise<Response>} */
async function get(view, milliseconds) {
  const response = await fetch(view, { headers, signal: within(milliseconds) });
  if (!response.ok) throw new RangeError(await response.text());
  return response;
}

/**
 * A refusal is thrown as a RangeError, with the robot's words.
 * @param {string} view
 */
export const ask = async (view) => (await get(view, 2000)).json();

/**
 * Shows the answer, or `success` in its place. Says whether it was done, or gives null if no answer came.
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
    // The card shows a stop. Its answer is news only if it has a warning.
    if (response.ok) notify(success ?? (words === "Stopped." ? "" : words));
    else notify(response.status === UNCONFIRMED ? words : `${failure} ${words}`, true);
    return response.ok;
  } catch {
    // The request may have got through, though its answer did not.
    notify(`${control === "stop" ? failure : "Not confirmed."} The robot does not answer.`, true);
    return null;
  }
}

/**
 * One of a kind at a time, since requests that piled up would take the connections that STOP needs.
 * @type {(kind: string, request: () => Promise<boolean | null>) => Promise<boolean>}
 */
async function alone(kind, request) {
  if (unanswered.has(kind)) {
    notify("Not done: the robot has yet to answer the last request.", true);
    return false;
  }
  unanswered.add(kind);
  const isDone = await request();
  unanswered.delete(kind);
  return Boolean(isDone);
}

/**
 * Changes what the robot does. The card shows that, so there is usually nothing to add.
 * @type {(control: string, fields: object, success?: string) => Promise<boolean>}
 */
export const order = (control, fields, success = "") =>
  alone("order", () => send(control, fields, "Not done:", success));

/** @type {(control: string, fields: object) => Promise<boolean>} */
export const save = (control, fields) => alone("file", () => send(control, fields, "Not saved:"));

/**
 * A plain link would not carry the token.
 * @param {string} name
 */
export const download = (name) =>
  alone("file", async () => {
    try {
      const response = await get(`recording?name=${encodeURIComponent(name)}`, 60000);
      const href = URL.createObjectURL(await response.blob());
      make("a", { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
      return true;
    } catch (error) {
      notify(`Not downloaded: ${error instanceof RangeError ? error.message : "the robot does not answer"}`, true);
      return false;
    }
  });

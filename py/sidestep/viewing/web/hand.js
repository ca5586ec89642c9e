// Driving by hand. The robot stops by itself unless it keeps hearing from us.

import { send } from "./calls.js";
import { byId } from "./dom.js";

const REPEAT = 80;
// Within this share of the way from the pad's middle, a thumb asks for nothing.
const DEAD_ZONE = 0.15;
/** @type {Record<string, number[]>} */
const KEYS = {
  ArrowUp: [1, 0], ArrowDown: [-1, 0], ArrowLeft: [0, 0.6], ArrowRight: [0, -0.6],
  KeyW: [1, 0], KeyS: [-1, 0], KeyA: [0, 0.6], KeyD: [0, -0.6],
};
const pad = byId("pad");
/** @type {Set<string>} */
const keys = new Set();
/** @type {number | null} The pointer that is on the pad. */
let thumb = null;
/** @type {number[] | null} The shares of the top speed and turn rate that are asked for. */
let hand = null;
let [repeating, unanswered] = [0, 0];

async function sendHand() {
  // Requests that piled up would take the connections that STOP needs.
  if (unanswered > 1 && hand) return;
  const [forward, left] = hand ?? [0, 0];
  unanswered += 1;
  await send("drive", { forward, left }, "Not driving:", "");
  unanswered -= 1;
}

/** @param {number[] | null} shares `null` lets go. */
function hold(shares) {
  const wasHeld = Boolean(hand);
  hand = shares && shares.map((share) => Math.max(-1, Math.min(1, share)));
  const [forward, left] = hand ?? [0, 0];
  byId("knob").style.translate = `${-50 * left}px ${-50 * forward}px`;
  if (wasHeld === Boolean(hand)) return;
  clearInterval(repeating);
  if (hand) repeating = setInterval(sendHand, REPEAT);
  sendHand();
}

export function letGo() {
  keys.clear();
  thumb = null;
  hold(null);
}

/** Lets go without a last request, whose answer would replace the notice of a STOP. */
export function letGoQuietly() {
  hand = null;
  clearInterval(repeating);
  letGo();
}

/** @param {PointerEvent} event */
function slide(event) {
  if (event.pointerId !== thumb) return;
  const shares = [event.offsetY, event.offsetX].map((at) => (pad.clientWidth / 2 - at) / 60);
  hold(shares.map((share) => (Math.abs(share) < DEAD_ZONE ? 0 : share)));
}

/** @param {KeyboardEvent} event */
function press(event) {
  // A Mac reports no release of a key while Command is down.
  if (event.metaKey || event.ctrlKey || event.altKey) return letGo();
  const isTyping = event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement;
  const isNew = event.type === "keydown" && !event.repeat && !isTyping;
  if (!(event.code in KEYS && (isNew || keys.has(event.code)))) return;
  event.preventDefault();
  keys[event.type === "keydown" ? "add" : "delete"](event.code);
  /** @param {number} axis */
  const sum = (axis) => [...keys].reduce((total, key) => total + KEYS[key][axis], 0);
  hold(keys.size ? [sum(0), sum(1)] : null);
}

pad.addEventListener("pointerdown", (event) => {
  pad.setPointerCapture((thumb = event.pointerId));
  slide(event);
});
pad.addEventListener("pointermove", slide);
for (const type of ["pointerup", "pointercancel", "lostpointercapture"]) pad.addEventListener(type, letGo);
pad.addEventListener("contextmenu", (event) => event.preventDefault());
addEventListener("keydown", press);
addEventListener("keyup", press);
for (const type of ["blur", "pagehide", "offline", "visibilitychange", "contextmenu"]) addEventListener(type, letGo);

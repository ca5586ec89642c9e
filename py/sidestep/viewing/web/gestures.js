// Taps, drags and pinches on the floor.

import { camera, canvas, toFloor } from "./camera.js";
import { redraw, zoom } from "./pen.js";

// A finger that has moved fewer pixels than this has only tapped.
const SLOP = 8;
/** @type {Map<number, Point>} */
const fingers = new Map();
/** @type {Tool} */
let tool = {};
/** @type {{ tap?: { pixel: Point, point: Point }, held?: Held }} It is a `tap` until it moves. */
let gesture = {};

export const isTouched = () => fingers.size > 0;

/** @param {Tool} chosen */
export function useTool(chosen) {
  gesture.held?.cancel();
  [tool, gesture] = [chosen, {}];
}

export const toolInUse = () => tool;

/**
 * Puts a point of the floor under a pixel.
 * @type {(point: Point, pixel: Point) => void}
 */
function pin([x, y], pixel) {
  const [nowX, nowY] = toFloor(pixel);
  Object.assign(camera, { x: camera.x + x - nowX, y: camera.y + y - nowY, isFollowing: false, isWhole: false });
  redraw();
}

function grip() {
  const [first, second = first] = fingers.values();
  const middle = first.map((part, axis) => (part + second[axis]) / 2);
  return { middle, spread: Math.hypot(first[0] - second[0], first[1] - second[1]) };
}

canvas.onpointerdown = (event) => {
  if (event.button) return;
  canvas.setPointerCapture(event.pointerId);
  const pixel = [event.offsetX, event.offsetY];
  fingers.set(event.pointerId, pixel);
  const point = toFloor(pixel);
  gesture.held?.cancel();
  gesture = fingers.size === 1 ? { tap: { pixel, point }, held: tool.grab?.(point) } : {};
};

canvas.onpointermove = (event) => {
  if (!fingers.has(event.pointerId)) return;
  const [before, pixel] = [grip(), [event.offsetX, event.offsetY]];
  const start = gesture.tap?.pixel;
  if (start && Math.hypot(pixel[0] - start[0], pixel[1] - start[1]) < SLOP) return;
  fingers.set(event.pointerId, pixel);
  delete gesture.tap;
  if (gesture.held) {
    gesture.held.move(toFloor(pixel));
    redraw();
    return;
  }
  const [after, point] = [grip(), toFloor(before.middle)];
  if (before.spread && after.spread) zoom(before.spread / after.spread);
  pin(point, after.middle);
};

canvas.onpointerup = canvas.onpointercancel = (event) => {
  if (!fingers.delete(event.pointerId)) return;
  const { tap, held } = gesture;
  gesture = {};
  if (event.type === "pointerup" && tap) tool.tap?.(tap.point);
  else if (event.type === "pointerup") held?.drop();
  held?.cancel();
  redraw();
};

canvas.onwheel = (event) => {
  event.preventDefault();
  const pixel = [event.offsetX, event.offsetY];
  const point = toFloor(pixel);
  zoom(1.15 ** Math.sign(event.deltaY));
  if (!camera.isFollowing) pin(point, pixel);
};
// What a tap opens may come up under the finger, and must not be clicked by the same touch.
canvas.addEventListener("touchend", (event) => event.cancelable && event.preventDefault());

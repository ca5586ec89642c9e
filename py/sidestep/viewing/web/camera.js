// Which part of the floor is in view.

import { find } from "./dom.js";
import { stage } from "./stage.js";

export const canvas = find("canvas", HTMLCanvasElement);
/** The middle of the view, the metres across its shorter side, and whether it moves with the robot. */
export const camera = { x: 0, y: 0, span: stage.span, isFollowing: false };

/** In pixels a metre. */
export const scale = () => Math.min(canvas.clientWidth, canvas.clientHeight) / camera.span;

/** @param {Point} point */
export function toScreen([x, y]) {
  const k = scale();
  return [canvas.clientWidth / 2 + (x - camera.x) * k, canvas.clientHeight / 2 - (y - camera.y) * k];
}

/** @param {Point} pixel */
export function toFloor([left, top]) {
  const k = scale();
  return [camera.x + (left - canvas.clientWidth / 2) / k, camera.y - (top - canvas.clientHeight / 2) / k];
}

/** @param {Millimetres} points */
export function onScreen(points) {
  const [[left, top], k] = [toScreen([0, 0]), scale() / 1000];
  const pixels = [];
  for (let i = 0; i < points.length; i += 2) pixels.push([left + points[i] * k, top - points[i + 1] * k]);
  return pixels;
}

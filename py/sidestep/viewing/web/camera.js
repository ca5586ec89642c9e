// Which part of the floor is in view.

import { find } from "./dom.js";
import { stage } from "./stage.js";

export const canvas = find("canvas", HTMLCanvasElement);
/**
 * The middle of the view, the metres across its shorter side, and the heading that points right.
 * It may move with the robot, or else keep the whole home in view.
 */
export const camera = { x: 0, y: 0, span: stage.span, turn: 0, isFollowing: false, isWhole: false };

/** In pixels a metre. */
export const scale = () => Math.min(canvas.clientWidth, canvas.clientHeight) / camera.span;

/** @type {(point: Point, angle: number) => Point} */
export function turned([x, y], angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return [cos * x - sin * y, sin * x + cos * y];
}

/**
 * Fills the view with a box, which is in the view's own axes, but for a margin in pixels.
 * @type {(box: Box, margin: number) => void}
 */
export function fit([left, bottom, right, top], margin) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const [across, up] = [width, height].map((side) => Math.max(side / 2, side - 2 * margin));
  const [x, y] = turned([(left + right) / 2, (bottom + top) / 2], camera.turn);
  const span = Math.max((right - left) / across, (top - bottom) / up) * Math.min(width, height);
  Object.assign(camera, { x, y, span });
}

/** @param {Point} point */
export function toScreen([x, y]) {
  const [[right, up], k] = [turned([x - camera.x, y - camera.y], -camera.turn), scale()];
  return [canvas.clientWidth / 2 + right * k, canvas.clientHeight / 2 - up * k];
}

/** @param {Point} pixel */
export function toFloor([left, top]) {
  const [x, y] = turned([left - canvas.clientWidth / 2, canvas.clientHeight / 2 - top], camera.turn);
  return [camera.x + x / scale(), camera.y + y / scale()];
}

/** @param {Millimetres} points */
export function onScreen(points) {
  const [[left, top], [cos, sin]] = [toScreen([0, 0]), turned([scale() / 1000, 0], camera.turn)];
  const pixels = [];
  for (let i = 0; i < points.length; i += 2) {
    pixels.push([left + cos * points[i] + sin * points[i + 1], top + sin * points[i] - cos * points[i + 1]]);
  }
  return pixels;
}

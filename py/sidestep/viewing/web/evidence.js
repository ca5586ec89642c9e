// Draws what the robot saw and weighed at one scan, for the live page and the report alike.

import { camera, canvas, onScreen, scale, toScreen } from "./camera.js";
import { area, dots, label, line, ring } from "./pen.js";
import { colours, stage } from "./stage.js";

export function drawGrid() {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const step = stage.ground ? 1 : 10 ** Math.round(Math.log10(camera.span / 5));
  const [[left, top], pitch] = [toScreen([0, 0]), step * scale()];
  for (let x = left % pitch; x < width; x += pitch) line([[x, 0], [x, height]], colours.grid, 1);
  for (let y = top % pitch; y < height; y += pitch) line([[0, y], [width, y]], colours.grid, 1);
  if (!stage.ground) label(`grid: ${step} m`, [40, height - 12], colours.ink);
}

/** @param {Shape} shape */
export function drawShape({ kind, role, points, name }) {
  const [pixels, colour] = [onScreen(points), colours[role]];
  if (kind === "area") area(pixels, colour, "24");
  if (kind === "solid") area(pixels, colour, "ff");
  if (kind === "line") line(pixels, colour, role === "chosen" ? 3.5 : 2);
  if (kind === "dots") dots(pixels, colour, name ? 8 : 3);
}

/** @param {Shape} shape */
export function nameShape({ kind, role, points, name }) {
  if (!name) return;
  const pixels = onScreen(points);
  const [x, y] = [0, 1].map((axis) => pixels.reduce((sum, at) => sum + at[axis], 0) / pixels.length);
  label(name, [x, kind === "dots" ? y - 13 : y], colours[role]);
}

/** @param {Snapshot} snapshot */
export function drawEvidence({ scan, shapes, goal, obstacle }) {
  dots(onScreen(scan), colours.ink, 3);
  shapes.forEach(drawShape);
  if (goal) {
    ring(toScreen(goal), Math.max(6, (stage.tolerance ?? 0) * scale()), colours.guide);
    label("goal", toScreen(goal), colours.guide);
  }
  for (const pixel of onScreen(obstacle)) ring(pixel, 11, colours.shut);
}

// Draws a snapshot's floor, for the live page and the report alike.

import { camera, canvas, onScreen, scale, toScreen, turned } from "./camera.js";
import { byId } from "./dom.js";
import { colours, stage } from "./stage.js";

export const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
/** The live page draws its map below everything else, and what a finger is doing above. */
export const layers = { below() {}, above() {} };

/** @type {{ snapshot: Snapshot, track: Point[] } | null} */
let shown = null;

/** @type {(pixels: Point[], colour: string, width: number, isClosed?: boolean) => void} */
function line(pixels, colour, width, isClosed = false) {
  pen.beginPath();
  for (const [x, y] of pixels) pen.lineTo(x, y);
  if (isClosed) pen.closePath();
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round", lineCap: "round" });
  pen.stroke();
}

/** @type {(pixels: Point[], colour: string, opacity: string) => void} */
export function area(pixels, colour, opacity) {
  line(pixels, colour, 1, true);
  pen.fillStyle = colour + opacity;
  pen.fill();
}

/** @type {(pixels: Point[], colour: string, size: number) => void} */
function dots(pixels, colour, size) {
  pen.fillStyle = colour;
  for (const [x, y] of pixels) pen.fillRect(x - size / 2, y - size / 2, size, size);
}

/** @type {(pixel: Point, radius: number, colour: string) => void} */
function ring([x, y], radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { strokeStyle: colour, lineWidth: 2 });
  pen.stroke();
}

/** @type {(text: string, pixels: Point[], colour: string, lift?: number) => void} */
function label(text, pixels, colour, lift = 0) {
  const [x, y] = [0, 1].map((axis) => pixels.reduce((sum, at) => sum + at[axis], 0) / pixels.length);
  Object.assign(pen, { fillStyle: colour, font: "600 12px system-ui", textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, { strokeStyle: colours.floor, lineWidth: 3 });
  pen.strokeText(text, x, y - lift);
  pen.fillText(text, x, y - lift);
}

function drawGrid() {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const step = stage.ground ? 1 : 10 ** Math.round(Math.log10(camera.span / 5));
  const [[left, top], pitch] = [toScreen([0, 0]), step * scale()];
  for (let x = left % pitch; x < width; x += pitch) line([[x, 0], [x, height]], colours.grid, 1);
  for (let y = top % pitch; y < height; y += pitch) line([[0, y], [width, y]], colours.grid, 1);
  if (!stage.ground) label(`grid: ${step} m`, [[40, height - 12]], "#667");
}

/** @param {Shape} shape */
function drawShape({ kind, role, points, name }) {
  const [pixels, colour] = [onScreen(points), colours[role]];
  if (kind === "area") area(pixels, colour, "24");
  if (kind === "solid") area(pixels, colour, "ff");
  if (kind === "line") line(pixels, colour, role === "chosen" ? 3.5 : 2);
  if (kind === "dots") dots(pixels, colour, name ? 8 : 3);
}

/** @type {(pose: number[], outline: Point[]) => void} */
function drawRobot([x, y, heading], outline) {
  /** @param {Point} point */
  const place = (point) => toScreen(turned(point, heading).map((part, axis) => part + [x, y][axis]));
  area(outline.map(place), colours.ink, "30");
  line([[0, 0], [Math.max(...outline.map(([a]) => a)), 0]].map(place), colours.ink, 2.5);
}

export function redraw() {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  if (!shown || !width || !height) return;
  const { snapshot, track } = shown;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.fillStyle = colours.floor;
  pen.fillRect(0, 0, width, height);
  drawGrid();
  layers.below();
  const ground = (stage.ground ?? []).filter(({ since = 0 }) => since <= (snapshot.time ?? 0));
  ground.forEach(drawShape);
  dots(onScreen(stage.seen ?? []), colours.seen, 2);
  for (const { kind, is_room, colour, points } of stage.regions) {
    area(onScreen(points), colour, is_room && kind === "place" ? "24" : "48");
  }
  line(track.map(toScreen), colours.track, 2);
  dots(onScreen(snapshot.scan), colours.ink, 3);
  snapshot.shapes.forEach(drawShape);
  if (snapshot.goal) {
    const goal = toScreen(snapshot.goal);
    ring(goal, Math.max(6, (stage.tolerance ?? 0) * scale()), colours.guide);
    label("goal", [goal], colours.guide);
  }
  for (const pixel of onScreen(snapshot.obstacle)) ring(pixel, 11, colours.shut);
  if (stage.outline) drawRobot(snapshot.pose, stage.outline);
  for (const { kind, role, points, name } of [...ground, ...snapshot.shapes]) {
    if (name) label(name, onScreen(points), colours[role], kind === "dots" ? 13 : 0);
  }
  for (const { name, centre } of stage.regions) label(name, onScreen(centre), colours.ink);
  layers.above();
}

/** @type {(snapshot: Snapshot, track: Point[]) => void} */
export function draw(snapshot, track) {
  shown = { snapshot, track };
  redraw();
}

/** @param {number} factor */
export function zoom(factor) {
  camera.span = Math.min(2000, Math.max(0.5, camera.span * factor));
  redraw();
}

byId("nearer").onclick = () => zoom(1 / 1.4);
byId("further").onclick = () => zoom(1.4);
new ResizeObserver(redraw).observe(canvas);

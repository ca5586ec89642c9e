// Steps through a recording's snapshots.

import { camera, fit, onScreen, toScreen, turned } from "./camera.js";
import { showDetails } from "./details.js";
import { byId, find } from "./dom.js";
import { drawEvidence, drawGrid, drawShape, nameShape } from "./evidence.js";
import { area, dots, label, line, paintWith, redraw } from "./pen.js";
import { colours, data, stage } from "./stage.js";

const { snapshots } = data;
const slider = find("#time", HTMLInputElement);
let timer = 0;

/** @type {(pose: number[], outline: Point[]) => void} */
function drawRobot([x, y, heading], outline) {
  /** @param {Point} point */
  const place = (point) => toScreen(turned(point, heading).map((part, axis) => part + [x, y][axis]));
  area(outline.map(place), colours.ink, "30");
  line([[0, 0], [Math.max(...outline.map(([a]) => a)), 0]].map(place), colours.ink, 2.5);
}

function paint() {
  const snapshot = snapshots[slider.valueAsNumber];
  const past = snapshots.slice(0, slider.valueAsNumber + 1).filter(({ is_placed = true }) => is_placed);
  const ground = (stage.ground ?? []).filter(({ since = 0 }) => since <= snapshot.time);
  drawGrid();
  ground.forEach(drawShape);
  dots(onScreen(stage.seen ?? []), colours.seen, 2);
  for (const { kind, is_room, colour, points } of stage.regions) {
    area(onScreen(points), colour, is_room && kind === "place" ? "24" : "48");
  }
  line(past.map(({ pose }) => toScreen(pose)), colours.track, 2);
  drawEvidence(snapshot);
  if (stage.outline) drawRobot(snapshot.pose, stage.outline);
  [...ground, ...snapshot.shapes].forEach(nameShape);
  for (const { name, centre } of stage.regions) label(name, onScreen(centre)[0], colours.ink);
}

function show() {
  const snapshot = snapshots[slider.valueAsNumber];
  if (camera.isFollowing) [camera.x, camera.y] = snapshot.pose;
  redraw();
  showDetails(snapshot);
  byId("reason").textContent = snapshot.reason;
  byId("clock").textContent = snapshot.clock ?? `${snapshot.time.toFixed(1)} s`;
}

function frame() {
  if (camera.isFollowing) camera.span = stage.span;
  else fit(data.bounds, 0);
  byId("follow").textContent = camera.isFollowing ? "Whole track" : "Follow";
  show();
}

/** @param {boolean} isPlaying */
function play(isPlaying) {
  clearTimeout(timer);
  const [now, next] = snapshots.slice(slider.valueAsNumber);
  timer = isPlaying && next ? setTimeout(advance, 1000 * Math.min(1, next.time - now.time)) : 0;
  byId("play").textContent = timer ? "Pause" : "Play";
}

function advance() {
  slider.stepUp();
  show();
  play(true);
}

byId("play").onclick = () => {
  if (slider.value === slider.max) slider.value = "0";
  play(!timer);
};
byId("follow").onclick = () => {
  camera.isFollowing = !camera.isFollowing;
  frame();
};
for (const [name, colour] of Object.entries(colours)) document.documentElement.style.setProperty(`--${name}`, colour);
paintWith(paint);
camera.turn = data.turn ?? 0;
slider.oninput = show;
slider.max = String(snapshots.length - 1);
slider.value = slider.max;
document.title = byId("title").textContent = data.title;
byId("summary").textContent = data.summary;
frame();

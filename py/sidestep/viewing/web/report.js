// Steps through a recording's snapshots.

import { camera, canvas, turned } from "./camera.js";
import { showDetails } from "./details.js";
import { byId, find } from "./dom.js";
import { draw } from "./draw.js";
import { data, stage } from "./stage.js";

const { snapshots } = data;
const slider = find("#time", HTMLInputElement);
let timer = 0;

function show() {
  const snapshot = snapshots[slider.valueAsNumber];
  if (camera.isFollowing) [camera.x, camera.y] = snapshot.pose;
  const past = snapshots.slice(0, slider.valueAsNumber + 1).filter(({ is_placed = true }) => is_placed);
  draw(snapshot, past.map(({ pose }) => pose));
  showDetails(snapshot);
  byId("reason").textContent = snapshot.reason;
  byId("clock").textContent = snapshot.clock ?? `${snapshot.time.toFixed(1)} s`;
}

function frame() {
  const [left, bottom, right, top] = data.bounds;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const whole = Math.max((right - left) / width, (top - bottom) / height) * Math.min(width, height);
  const span = camera.isFollowing ? stage.span : whole;
  const [x, y] = turned([(left + right) / 2, (bottom + top) / 2], camera.turn);
  Object.assign(camera, { x, y, span });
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
camera.turn = data.turn ?? 0;
slider.oninput = show;
slider.max = String(snapshots.length - 1);
slider.value = slider.max;
document.title = byId("title").textContent = data.title;
byId("summary").textContent = data.summary;
frame();

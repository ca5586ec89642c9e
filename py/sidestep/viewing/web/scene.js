// Paints the live map, and keeps the right part of it in view.

import { camera, canvas, fit, onScreen, scale, toScreen, turned } from "./camera.js";
import { byId } from "./dom.js";
import { drawEvidence, drawGrid, drawShape, nameShape } from "./evidence.js";
import { isTouched, toolInUse } from "./gestures.js";
import { drawDock, drawLimit, drawNames, drawPin, drawRobot, drawSpot, isSpot } from "./marks.js";
import { shownPanel } from "./panels.js";
import { dots, line, paintWith, pen, redraw } from "./pen.js";
import { drawPlan, plan } from "./plan.js";
import { isExploring, jobsLeft, robot } from "./robot.js";
import { colours, stage } from "./stage.js";

const LONGEST_TRACK = 3000;
// In pixels, round the whole home.
const MARGIN = 18;
// In pixels a metre.
const PLAIN = 20;
/** @type {Point[]} Where the robot has been during the job in hand. */
const track = [];
/** @type {number | undefined} */
let tracked;

/** @param {Moment} moment */
export function extendTrack({ pose: [x, y] }) {
  const [last, job] = [track[track.length - 1], jobsLeft()[0]?.id];
  const stride = last ? Math.hypot(x - last[0], y - last[1]) : 1;
  if (stride > 0.8 || job !== tracked) track.length = 0; // After such a stride, it has found itself somewhere else.
  if (stride > 0.02) track.push([x, y]);
  if (track.length > LONGEST_TRACK) track.shift();
  tracked = job;
}

/** @param {Moment} moment */
function aim({ pose }) {
  byId("whole").hidden = camera.isWhole || !plan.box;
  // There is no need to follow the robot through a home that is plain to see as a whole.
  byId("follow").hidden = camera.isFollowing || (camera.isWhole ? scale() > PLAIN : Boolean(plan.box));
  if (isTouched()) return;
  camera.turn = plan.turn;
  if (camera.isWhole && plan.box) {
    const [[left, bottom, right, top], [x, y]] = [plan.box, turned(pose, -plan.turn)];
    fit([Math.min(left, x), Math.min(bottom, y), Math.max(right, x), Math.max(top, y)], MARGIN);
  } else if ((camera.isWhole || camera.isFollowing) && shownPanel() !== "sheet") {
    Object.assign(camera, { x: pose[0], y: pose[1] }, camera.isWhole && { span: stage.span });
  }
}

/**
 * The way ahead is dotted where the robot has yet to see that it is clear.
 * @param {Moment} moment
 */
function drawWay({ shapes, goal }) {
  for (const { kind, role, points } of shapes) {
    if (kind !== "line" || !(role === "chosen" || role === "guide")) continue;
    pen.setLineDash(role === "guide" ? [0.1, 7] : []);
    line(onScreen(points), colours.chosen, 3.5);
    pen.setLineDash([]);
  }
  if (goal && jobsLeft().length) drawPin(goal);
}

/** @param {Moment} moment */
function colourOf({ stopped, blocked }) {
  if (stopped) return colours.shut;
  if (blocked || robot.status.paused) return colours.track;
  return robot.status.docked ? colours.open : colours.chosen;
}

function drainColour() {
  Object.assign(pen, { globalCompositeOperation: "saturation", fillStyle: "grey" });
  pen.fillRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  pen.globalCompositeOperation = "source-over";
}

function paint() {
  const { moment } = robot;
  if (!moment) return;
  aim(moment);
  const [isExplaining, isPlaced] = [shownPanel() === "now", moment.is_placed !== false];
  if (!plan.box) drawGrid();
  drawPlan();
  stage.regions.forEach(drawLimit);
  if (isPlaced) line(track.map(toScreen), `${colours.ink}38`, 2.5);
  if (isExplaining) {
    drawEvidence(moment);
    moment.shapes.forEach(nameShape);
  } else {
    if (!plan.box || isExploring() || shownPanel() === "drive") dots(onScreen(moment.scan), colours.ink, 3);
    if (!moment.stopped && shownPanel() !== "round") drawWay(moment);
    if (isPlaced) moment.shapes.filter(({ role }) => role === "moving").forEach(drawShape);
  }
  if (moment.dock) drawDock(moment.dock);
  stage.regions.filter(isSpot).forEach(drawSpot);
  drawNames([...stage.regions].sort((a, b) => +b.is_room - +a.is_room));
  if (moment.stopped) drainColour();
  toolInUse().draw?.();
  pen.globalAlpha = isPlaced ? 1 : 0.35;
  if (stage.outline) drawRobot(moment.pose, stage.outline, colourOf(moment));
  pen.globalAlpha = 1;
}

/** @param {boolean} isWhole Otherwise it follows the robot. */
function frame(isWhole) {
  Object.assign(camera, { isWhole, isFollowing: !isWhole, span: stage.span });
  redraw();
}

byId("whole").onclick = () => frame(true);
byId("follow").onclick = () => frame(false);
paintWith(paint);
frame(true);

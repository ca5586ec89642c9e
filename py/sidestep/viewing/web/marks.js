// The marks on the map: names, pins, the dock and the robot.

import { camera, onScreen, scale, toScreen, turned } from "./camera.js";
import { pathOf } from "./icons.js";
import { area, disc, label, line, pen } from "./pen.js";
import { colours, stage } from "./stage.js";

// In pixels. A smaller robot is drawn at this radius, so that it can be found on a large map.
const LEAST_RADIUS = 10;
const LONGEST_NAME = 22;
// A letter of a name is about this many pixels wide.
export const LETTER = 7;

/**
 * The pixel that is so far ahead of another, and so far to its left, when facing that way on the floor.
 * @type {(pixel: Point, heading: number, offset: Point) => Point}
 */
export function beside([x, y], heading, offset) {
  const [right, up] = turned(offset, heading - camera.turn);
  return [x + right, y - up];
}

/** @type {(pixel: Point, heading: number, length: number, colour: string) => void} */
export function drawArrow(pixel, heading, length, colour) {
  const [tip, left, right] = [[length, 0], [length - 5, 4], [length - 5, -4]].map((at) => beside(pixel, heading, at));
  line([pixel, tip, left, tip, right], colour, 2.5);
}

/** @param {string} name */
export const shortened = (name) =>
  name.length > LONGEST_NAME ? `${[...name].slice(0, LONGEST_NAME).join("")}…` : name;

/** @param {Region} region */
export function drawLimit({ kind, points }) {
  if (kind === "place") return;
  const [pixels, colour] = [onScreen(points), kind === "slow" ? colours.track : colours.shut];
  pen.setLineDash(kind === "slow" ? [5, 5] : []);
  area(pixels, colour, "38", 1.5);
  pen.setLineDash([]);
}

/** @param {Region} region */
export const isSpot = ({ kind, is_room }) => kind === "place" && !is_room;

/** @param {Region} place */
export function drawSpot({ centre, points, heading }) {
  const [pixel] = onScreen(centre);
  area(onScreen(points), `${colours.guide}40`, "");
  if (heading !== null) drawArrow(pixel, heading, 18, colours.guide);
  disc(pixel, 5, colours.guide, colours.card);
}

/**
 * A name that would run into an earlier one is left out, until the map is made larger.
 * @param {Region[]} regions
 */
export function drawNames(regions) {
  /** @type {number[][]} */
  const taken = [];
  for (const region of regions) {
    const [[[x, centre]], name] = [onScreen(region.centre), shortened(region.name)];
    // A place's name goes on the side that its arrow leaves free.
    const isBelow = Math.sin((region.heading ?? camera.turn) - camera.turn) > 0.3;
    const [y, half] = [centre + (isSpot(region) ? (isBelow ? 16 : -16) : 0), (LETTER * name.length) / 2];
    if (taken.some(([atX, atY, room]) => Math.abs(atX - x) < room + half && Math.abs(atY - y) < 2 * LETTER)) continue;
    taken.push([x, y, half]);
    label(name, [x, y], colours.ink, `${colours.ground}50`);
  }
}

/**
 * A disc on the floor, with a stop's number or else a dot in it.
 * @param {Point} point
 */
export function drawPin(point, text = "", lift = 0) {
  const [x, y] = toScreen(point);
  disc([x, y - lift], text ? 10 : 8, colours.chosen, colours.card);
  if (text) label(text, [x, y - lift + 0.5], colours["on-colour"], "transparent");
  else disc([x, y - lift], 3, colours.card);
}

/** @param {number[]} pose */
export function drawDock(pose) {
  const [x, y] = toScreen(pose);
  disc([x, y], 9, colours.open, colours.card);
  pen.save();
  pen.translate(x - 6.5, y - 6.5);
  pen.scale(13 / 24, 13 / 24);
  pen.fillStyle = colours.card;
  pen.fill(pathOf("bolt"));
  pen.restore();
}

/** @type {(pose: number[], outline: Point[], colour: string) => void} */
export function drawRobot(pose, outline, colour) {
  const [centre, reach] = [toScreen(pose), Math.max(...outline.map((corner) => Math.hypot(...corner)))];
  const radius = Math.max(LEAST_RADIUS, reach * scale());
  /** @type {(points: Point[], size: number) => Point[]} */
  const placed = (points, size) => points.map(([ahead, left]) => beside(centre, pose[2], [ahead * size, left * size]));
  disc(centre, radius + 8, `${colour}38`);
  area(placed(outline, radius / reach), colours.card, "", 4);
  area(placed(outline, radius / reach), colour, "");
  area(placed([[0.55, 0], [-0.35, 0.38], [-0.15, 0], [-0.35, -0.38]], radius), colours.card, "");
}

/** @param {Region} region */
export function highlight({ name }) {
  const region = stage.regions.find((each) => each.name === name);
  if (region) area(onScreen(region.points), colours.chosen, "20", 3);
}

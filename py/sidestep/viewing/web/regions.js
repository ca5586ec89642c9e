// Finds the region that is under a finger, or that has a name.

import { onScreen, toScreen } from "./camera.js";
import { LETTER, shortened } from "./marks.js";
import { stage } from "./stage.js";

// A fingertip reaches this many pixels.
const SLACK = 12;
const probe = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/** @type {(corner: Point, opposite: Point) => Point[]} */
export const boxOf = ([left, top], [right, bottom]) => [[left, top], [right, top], [right, bottom], [left, bottom]];
/** @param {Point[]} pixels */
const widthOf = (pixels) => Math.max(...pixels.map(([x]) => x)) - Math.min(...pixels.map(([x]) => x));
/** @param {Region} region */
export const centreOf = ({ centre }) => centre.map((part) => part / 1000);

/**
 * What a finger can take hold of, in pixels. Rooms cover all the floor, so theirs is just the name.
 * @param {Region} region
 */
function handleOf({ name, is_room, centre, points }) {
  if (!is_room) return onScreen(points);
  const [[x, y], half] = [onScreen(centre)[0], (LETTER * shortened(name).length) / 2];
  return boxOf([x - half, y - LETTER], [x + half, y + LETTER]);
}

/** @type {(pixel: Point, outline: Point[]) => boolean} */
function touches([x, y], outline) {
  const path = new Path2D(`M${outline.join("L")}Z`);
  probe.lineWidth = 2 * SLACK;
  return probe.isPointInPath(path, x, y) || probe.isPointInStroke(path, x, y);
}

/**
 * The smallest region that is under a fingertip.
 * @param {Point} point
 */
export function regionAt(point, regions = stage.regions) {
  const under = regions.filter((region) => touches(toScreen(point), handleOf(region)));
  return under.sort((a, b) => widthOf(handleOf(a)) - widthOf(handleOf(b))).shift();
}

/** @param {Point} point */
export function roomAt([x, y]) {
  const rooms = stage.regions.filter(({ is_room }) => is_room);
  return rooms.find(({ points }) => probe.isPointInPath(new Path2D(`M${points}Z`), 1000 * x, 1000 * y));
}

/** @param {string} name */
export const regionNamed = (name) =>
  stage.regions.find((region) => region.name === name) ??
  stage.regions.find((region) => region.name.toLowerCase() === name.toLowerCase());

/** Where the robot can be sent: the rooms and then the places, in the order of their names. */
export const destinations = () =>
  stage.regions
    .filter(({ kind, is_room }) => kind === "place" || (is_room && kind === "slow"))
    .sort((a, b) => +b.is_room - +a.is_room || a.name.localeCompare(b.name, undefined, { numeric: true }));

/**
 * Such as "Round 2", if "Round 1" is taken.
 * @type {(stem: string, isTaken: (name: string) => unknown) => string}
 */
export function unusedName(stem, isTaken) {
  let number = 1;
  while (isTaken(`${stem} ${number}`)) number += 1;
  return `${stem} ${number}`;
}

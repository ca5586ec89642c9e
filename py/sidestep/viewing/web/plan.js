// The floor plan: the home's walls, with its rooms in colour.

import { camera, onScreen, scale, toScreen, turned } from "./camera.js";
import { areaOf, straighten, trace } from "./outlines.js";
import { area, disc, pen, redraw } from "./pen.js";
import { colours, stage } from "./stage.js";

// In cells. Less floor than this is a glimpse through a gap, and a smaller hole is a chair's leg.
const [LEAST_FLOOR, LEAST_HOLE] = [60, 12];
// In metres: a wall's thickness, and how far a room's colour spreads into the floor that is in no room.
const [THICKNESS, SPREAD] = [0.1, 0.25];
const NOTHING = new Path2D();

/** @type {Plan} */
export const plan = { floor: NOTHING, solid: NOTHING, walls: NOTHING, legs: [], box: null, turn: 0, squareMetres: 0 };

/** @type {(cells: Uint8Array, columns: number, corner: Point, tiling: Tiling) => void} */
export function redraft(cells, columns, corner, { origin, resolution, turn }) {
  const [x, y, slant] = origin ?? [0, 0, 0];
  const shift = turned([x / resolution, y / resolution], -turn);
  const [floor, solid, walls] = [new Path2D(), new Path2D(), new Path2D()];
  const legs = [];
  let [box, free] = [[Infinity, Infinity, -Infinity, -Infinity], 0];
  for (const traced of trace(cells, columns)) {
    const size = areaOf(traced);
    if (size > 0 && size < LEAST_FLOOR) continue;
    free += size;
    const loop = traced.map(([column, row, wall]) => {
      const [right, up] = turned([column + corner[0], row + corner[1]], slant - turn);
      return [right + shift[0], up + shift[1], wall];
    });
    if (Math.abs(size) < LEAST_HOLE) {
      const [right, up, isWall] = loop[0];
      if (isWall) legs.push(turned([right * resolution, up * resolution], turn));
      continue;
    }
    const outline = new Path2D();
    for (const { points, isWall } of straighten(loop)) {
      points.map((point) => point.map((part) => part * resolution)).forEach(([right, up], i) => {
        outline.lineTo(right, up);
        walls[i && isWall ? "lineTo" : "moveTo"](right, up);
        box = [Math.min(box[0], right), Math.min(box[1], up), Math.max(box[2], right), Math.max(box[3], up)];
      });
    }
    floor.addPath(outline);
    if (size > 0) solid.addPath(outline);
  }
  const squareMetres = free * resolution ** 2;
  Object.assign(plan, { floor, solid, walls, legs, box: box[0] < box[2] ? box : null, turn, squareMetres });
  redraw();
}

/**
 * Has the pen work in the plan's metres for a moment.
 * @param {() => void} draw
 */
function inMetres(draw) {
  const [before, [x, y]] = [pen.getTransform(), toScreen([0, 0])];
  pen.translate(x, y);
  pen.scale(scale(), -scale());
  pen.rotate(plan.turn - camera.turn);
  draw();
  pen.setTransform(before);
}

/** @param {number} metres */
function strokeWalls(metres) {
  Object.assign(pen, { strokeStyle: colours.wall, lineWidth: metres, lineJoin: "round", lineCap: "round" });
  pen.stroke(plan.walls);
}

/**
 * A colour as it looks when it is laid thinly on the ground.
 * @param {string} colour
 */
function tint(colour) {
  const parts = [1, 3, 5].map((at) => [colour, colours.ground].map((hex) => parseInt(hex.slice(at, at + 2), 16)));
  return `rgb(${parts.map(([own, ground]) => ground + Number(colours.tint) * (own - ground))})`;
}

export function drawPlan() {
  const rooms = stage.regions.filter(({ is_room }) => is_room);
  if (plan.box) {
    // Whatever is within the home and is not floor is furniture.
    for (const { points } of rooms) area(onScreen(points), colours.furniture, "", THICKNESS * scale());
    inMetres(() => {
      pen.fillStyle = colours.furniture;
      pen.fill(plan.solid);
      strokeWalls(2 * THICKNESS); // The floor covers the inner half.
      pen.fillStyle = colours.ground;
      pen.fill(plan.floor);
    });
  }
  pen.save();
  if (plan.box) inMetres(() => pen.clip(plan.floor));
  for (const width of plan.box ? [2 * SPREAD * scale(), 1] : [1]) {
    for (const { points, colour } of rooms) area(onScreen(points), tint(colour), "", width);
  }
  pen.restore();
  for (const leg of plan.legs) disc(toScreen(leg), Math.max(1, 0.04 * scale()), `${colours.wall}80`);
  inMetres(() => strokeWalls(1.5 / scale()));
}

// The tools: what a touch on the floor does.

import { notify, send } from "./calls.js";
import { camera, onScreen, toFloor, toScreen } from "./camera.js";
import { byId } from "./dom.js";
import { area, layers } from "./draw.js";
import { useTool } from "./gestures.js";
import { give, setAdding } from "./jobs.js";
import { inquire } from "./sheet.js";
import { colours, stage } from "./stage.js";

// A fingertip reaches this many pixels, and a letter of a name is about this many wide.
const [SLACK, LETTER] = [10, 7];
/** @type {{ colour: string, corners: Point[] } | null} What a finger is drawing or moving. */
let draft = null;
const probe = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/**
 * What a finger can take hold of, in pixels. Rooms cover all the floor, so theirs is just the name.
 * @param {Region} region
 */
function handleOf({ name, is_room, centre, points }) {
  if (!is_room) return onScreen(points);
  const [[x, y], half] = [onScreen(centre)[0], (LETTER * name.length) / 2];
  return boxOf([x - half, y - LETTER], [x + half, y + LETTER]);
}

/** @type {(corner: Point, opposite: Point) => Point[]} */
const boxOf = ([left, top], [right, bottom]) => [[left, top], [right, top], [right, bottom], [left, bottom]];
/** @param {Point[]} pixels */
const widthOf = (pixels) => Math.max(...pixels.map(([x]) => x)) - Math.min(...pixels.map(([x]) => x));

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
function regionAt(point, regions = stage.regions) {
  const under = regions.filter((region) => touches(toScreen(point), handleOf(region)));
  return under.sort((a, b) => widthOf(handleOf(a)) - widthOf(handleOf(b))).at(0);
}

/** @param {string} name */
const isTaken = (name) => stage.regions.some((region) => region.name.toLowerCase() === name.toLowerCase());

/** @param {string} stem */
function unusedName(stem) {
  let number = 1;
  while (isTaken(`${stem} ${number}`)) number += 1;
  return `${stem} ${number}`;
}

/** @param {object} fields */
const place = (fields) => send("place", fields, "Not saved:");
const cancel = () => (draft = null);

/** @param {Region} region */
function edit({ name }) {
  const remove = () => send("delete", { name }, "Not deleted:");
  inquire({ question: "Its name:", answer: name, verb: "Rename", act: (rename) => place({ name, rename }), remove });
}

/** @param {Point} centre */
function nameNewPlace(centre) {
  /** @param {string} name */
  const act = (name) => {
    if (isTaken(name)) notify(`There is a place called ${name} already.`, true);
    else place({ name, centre });
  };
  inquire({ question: "What is this place called?", answer: "", verb: "Save", act });
}

/** @type {(region: Region, start: Point) => Held} */
function moving(region, start) {
  const [[centre], corners] = [region.centre, region.points].map((points) => onScreen(points).map(toFloor));
  let now = start;
  /** @param {Point} point */
  const moved = (point) => point.map((part, axis) => part + now[axis] - start[axis]);
  return {
    move(point) {
      now = point;
      draft = { colour: region.colour, corners: corners.map(moved) };
    },
    drop: () => draft && place({ name: region.name, centre: moved(centre) }),
    cancel,
  };
}

/**
 * A `size` is along the map's axes, so it will not do for a box that is drawn on a turned view.
 * @param {Point[]} corners
 */
function shapeOf(corners) {
  const [[left, top], , [right, bottom]] = corners;
  const size = [Math.abs(right - left), Math.abs(top - bottom)];
  return camera.turn ? { corners } : { centre: [(left + right) / 2, (bottom + top) / 2], size };
}

/** @type {(kind: Region["kind"], stem: string, colour: string) => Tool} */
function drawing(kind, stem, colour) {
  return {
    hint: `Drag over the floor to draw a ${stem} region. Two fingers pan.`,
    tap(point) {
      const region = regionAt(point);
      if (region) edit(region);
    },
    grab: (start) => ({
      move: (point) => (draft = { colour, corners: boxOf(toScreen(start), toScreen(point)).map(toFloor) }),
      drop: () => draft && place({ name: unusedName(stem), ...shapeOf(draft.corners), [kind]: true }),
      cancel,
    }),
  };
}

export const destinations = () =>
  stage.regions.filter(({ kind, is_room }) => kind === "place" || (is_room && kind === "slow"));

/** @param {Point} point */
function sendTo(point) {
  const region = regionAt(point, destinations());
  give(region ? { place: region.name } : { point });
}

/** @type {Record<string, Tool>} */
const TOOLS = {
  go: { hint: "Tap the floor, or a name, to go there now.", tap: sendTo },
  add: { hint: "Tap the floor, or a name, to go there afterwards.", tap: sendTo },
  places: {
    hint: "Tap the floor to name a place. Tap or drag one to change it.",
    tap(point) {
      const region = regionAt(point);
      if (region) edit(region);
      else nameNewPlace(point);
    },
    grab(point) {
      const region = regionAt(point);
      return region && !region.is_room ? moving(region, point) : undefined;
    },
  },
  keep_out: drawing("keep_out", "keep-out", colours.shut),
  slow: drawing("slow", "slow", colours.track),
  drive: { hint: "Hold the pad or the arrow keys. Let go to stop." },
};

/** @param {string} chosen */
export function choose(chosen) {
  useTool(TOOLS[chosen]);
  setAdding(chosen === "add");
  for (const name in TOOLS) byId(`tool-${name}`).className = name === chosen ? "chosen" : "";
  byId("pad").hidden = chosen !== "drive";
  byId("sheet").hidden = true;
  notify(TOOLS[chosen].hint);
}

layers.above = () => draft && area(draft.corners.map(toScreen), draft.colour, "50");
for (const name in TOOLS) byId(`tool-${name}`).onclick = () => choose(name);

// The tools: what a touch on the floor does.

import { notify, send } from "./calls.js";
import { scale, toScreen } from "./camera.js";
import { byId } from "./dom.js";
import { KINDS, area, layers } from "./draw.js";
import { useTool } from "./gestures.js";
import { give, setAdding } from "./jobs.js";
import { inquire } from "./sheet.js";
import { stage } from "./stage.js";

/** @type {{ kind: Region["kind"], box: Box } | null} What a finger is drawing or moving. */
let draft = null;

/** @param {Region} region */
function boxOf({ points }) {
  const [xs, ys] = [0, 1].map((axis) => points.filter((_, at) => at % 2 === axis).map((mm) => mm / 1000));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

/** @param {Box} box */
const centreOf = ([left, bottom, right, top]) => [(left + right) / 2, (bottom + top) / 2];
/** @param {Box} box */
const sizeOf = ([left, bottom, right, top]) => [Math.abs(right - left), Math.abs(top - bottom)];

/**
 * The smallest region that is under a fingertip.
 * @param {Point} point
 */
function regionAt([x, y], regions = stage.regions) {
  const slack = 10 / scale();
  const under = regions.filter((region) => {
    const [left, bottom, right, top] = boxOf(region);
    return left - slack < x && x < right + slack && bottom - slack < y && y < top + slack;
  });
  return under.sort((a, b) => sizeOf(boxOf(a))[0] - sizeOf(boxOf(b))[0]).at(0);
}

/** @param {string} stem */
function unusedName(stem) {
  let number = 1;
  while (stage.regions.some(({ name }) => name === `${stem} ${number}`)) number += 1;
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
    if (stage.regions.some((region) => region.name === name)) notify(`There is a place called ${name} already.`, true);
    else place({ name, centre });
  };
  inquire({ question: "What is this place called?", answer: "", verb: "Save", act });
}

/** @type {(region: Region, start: Point) => Held} */
function moving(region, start) {
  const box = boxOf(region);
  return {
    move: (point) => (draft = { kind: region.kind, box: box.map((edge, at) => edge + point[at % 2] - start[at % 2]) }),
    drop: () => draft && place({ name: region.name, centre: centreOf(draft.box) }),
    cancel,
  };
}

/** @type {(kind: Region["kind"], stem: string) => Tool} */
function drawing(kind, stem) {
  return {
    hint: `Drag over the floor to draw a ${stem} region. Two fingers pan.`,
    tap(point) {
      const region = regionAt(point);
      if (region) edit(region);
    },
    grab: (start) => ({
      move: (point) => (draft = { kind, box: [...start, ...point] }),
      drop() {
        if (!draft) return;
        place({ name: unusedName(stem), centre: centreOf(draft.box), size: sizeOf(draft.box), [kind]: true });
      },
      cancel,
    }),
  };
}

export const destinations = () => stage.regions.filter(({ kind }) => kind === "place");

/** @param {Point} point */
function sendTo(point) {
  const region = regionAt(point, destinations());
  give(region ? { place: region.name } : { point });
}

/** @type {Record<string, Tool>} */
const TOOLS = {
  go: { hint: "Tap the floor, or a place, to go there now.", tap: sendTo },
  add: { hint: "Tap the floor, or a place, to go there afterwards.", tap: sendTo },
  places: {
    hint: "Tap the floor to name a place. Tap or drag one to change it.",
    tap(point) {
      const region = regionAt(point);
      if (region) edit(region);
      else nameNewPlace(point);
    },
    grab(point) {
      const region = regionAt(point);
      return region && moving(region, point);
    },
  },
  keep_out: drawing("keep_out", "keep-out"),
  slow: drawing("slow", "slow"),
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

layers.above = () => {
  if (!draft) return;
  const [left, bottom, right, top] = draft.box;
  area([[left, bottom], [right, bottom], [right, top], [left, top]].map(toScreen), KINDS[draft.kind], "50");
};
for (const name in TOOLS) byId(`tool-${name}`).onclick = () => choose(name);

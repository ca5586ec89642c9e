// Edits the rooms, the places and the keep-out and slow areas, on the map.

import { notify, save } from "./calls.js";
import { camera, onScreen, toFloor, toScreen } from "./camera.js";
import { byId, make } from "./dom.js";
import { facingAt } from "./facing.js";
import { teachDock } from "./jobs.js";
import { highlight, isSpot } from "./marks.js";
import { closeAfter, openSheet, submitButton, textField, tools } from "./panels.js";
import { area, line } from "./pen.js";
import { boxOf, centreOf, regionAt, regionNamed, roomAt, unusedName } from "./regions.js";
import { colours } from "./stage.js";
import { button, hint, oneOf, row } from "./widgets.js";

const KINDS = { place: "Normal", slow: "Slow", keep_out: "Keep out" };
/** @type {(() => void) | null} Draws what a finger is drawing or moving. */
let draft = null;

/**
 * A stroke from one point to another, which is drawn as it is made.
 * @type {(draw: (from: Point, to: Point) => void, end: (from: Point, to: Point) => void) => (from: Point) => Held}
 */
const stroke = (draw, end) => (from) => {
  let to = from;
  return {
    move(point) {
      to = point;
      draft = () => draw(from, to);
    },
    drop: () => end(from, to),
    cancel: () => (draft = null),
  };
};

/** @param {Region} region */
function confirmDeletion({ name, kind }) {
  const loss = kind === "keep_out" ? "The robot may then drive there." : "";
  const parts = [hint(loss), row(submitButton("Delete"))];
  openSheet({ title: `Delete ${name}?`, parts, submit: () => save("delete", { name }) });
}

/** @param {Region} room */
function split(room) {
  const cut = stroke(
    (from, to) => line([from, to].map(toScreen), colours.ink, 3),
    (from, to) => closeAfter(save("split", { name: room.name, line: [from, to] })),
  );
  function draw() {
    highlight(room);
    draft?.();
  }
  const parts = [hint("Draw a line across the room, where it is to be cut.")];
  openSheet({ title: `Split ${room.name}`, parts, tool: { grab: cut, draw } });
}

/** @param {Region} room */
function join(room) {
  /** @param {Point} point */
  const tap = (point) => {
    const other = roomAt(point);
    if (other) closeAfter(save("join", { names: [room.name, other.name] }));
  };
  const tool = { tap, draw: () => highlight(room) };
  openSheet({ title: `Join to ${room.name}`, parts: [hint("Tap the room beside it that is to be part of it.")], tool });
}

/** @param {Region} region */
function editArea(region) {
  const { name, is_room } = region;
  const field = textField("Its name", name);
  /** @type {string} */
  let kind = region.kind;
  const kinds = oneOf(is_room ? KINDS : { slow: KINDS.slow, keep_out: KINDS.keep_out }, kind, (key) => (kind = key));
  const limits = () => kind !== region.kind && { keep_out: kind === "keep_out", slow: kind === "slow", room: is_room };
  const cuts = is_room ? [button("Split", () => split(region)), button("Join", () => join(region))] : [];
  openSheet({
    title: [field, submitButton("Save")],
    parts: [
      make("div", { className: "segments" }, ...kinds),
      row(...cuts, button("Delete", () => confirmDeletion(region), "danger")),
    ],
    tool: { tap: select, draw: () => highlight(region) },
    submit: () => save("place", { name, rename: field.value.trim(), ...limits() }),
  });
}

/** @param {Region} place */
function editPlace(place) {
  const [field, facing] = [textField("Its name", place.name), facingAt(centreOf(place), place.heading)];
  openSheet({
    title: [field, submitButton("Save")],
    parts: [facing.control, row(button("Delete", () => confirmDeletion(place), "danger"))],
    tool: { ...facing, tap: select },
    submit: () => save("place", { name: place.name, rename: field.value.trim(), heading: facing.heading() }),
  });
}

/** @param {Point} point */
function select(point) {
  const region = regionAt(point) ?? roomAt(point);
  if (region) (isSpot(region) ? editPlace : editArea)(region);
}

/** @param {Point} centre */
function nameNewPlace(centre) {
  const [field, facing] = [textField("What is this place called?", ""), facingAt(centre, null)];
  async function submit() {
    const name = field.value.trim();
    if (!regionNamed(name)) return save("place", { name, centre, heading: facing.heading() });
    notify(`There is a place called ${name} already.`, true);
    return false;
  }
  openSheet({ title: [field, submitButton("Save")], parts: [facing.control], tool: facing, submit });
}

/** @param {Point} start */
function pickUp(start) {
  const region = regionAt(start);
  if (!region || region.is_room) return undefined;
  const corners = onScreen(region.points).map(toFloor);
  /** @type {(point: Point, to: Point) => Point} */
  const moved = (point, to) => point.map((part, axis) => part + to[axis] - start[axis]);
  return stroke(
    (_, to) => area(corners.map((corner) => toScreen(moved(corner, to))), region.colour, "50"),
    (_, to) => save("place", { name: region.name, centre: moved(centreOf(region), to) }),
  )(start);
}

/**
 * A `size` is along the map's axes, so it will not do for a box that is drawn on a turned view.
 * @type {(from: Point, to: Point) => object}
 */
function boxBetween(from, to) {
  if (camera.turn) return { corners: boxOf(toScreen(from), toScreen(to)).map(toFloor) };
  return { centre: from.map((at, axis) => (at + to[axis]) / 2), size: from.map((at, axis) => Math.abs(at - to[axis])) };
}

/** @type {(kind: string, stem: string, colour: string, advice: string) => void} */
function drawArea(kind, stem, colour, advice) {
  const name = unusedName(stem, regionNamed);
  const grab = stroke(
    (from, to) => area(boxOf(toScreen(from), toScreen(to)), colour, "50"),
    (from, to) => closeAfter(save("place", { name, ...boxBetween(from, to), [kind]: true })),
  );
  const parts = [hint(`Drag out a rectangle on the map. ${advice}`)];
  openSheet({ title: `New ${stem} area`, parts, tool: { grab, draw: () => draft?.() } });
}

export function wireEditing() {
  tools.edit = { tap: select, grab: pickUp, draw: () => draft?.() };
  byId("add-place").onclick = () =>
    openSheet({ title: "New place", parts: [hint("Tap the map where it is.")], tool: { tap: nameNewPlace } });
  byId("add-keep_out").onclick = () =>
    drawArea("keep_out", "keep-out", colours.shut, "Make it a robot's width larger than the danger.");
  byId("add-slow").onclick = () => drawArea("slow", "slow", colours.track, "The robot will creep across it.");
  byId("add-dock").onclick = teachDock;
}

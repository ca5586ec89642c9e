// Chooses the way that the robot is to face at a spot: by a button, or by dragging from the spot.

import { camera, toScreen } from "./camera.js";
import { make } from "./dom.js";
import { drawArrow, drawPin } from "./marks.js";
import { redraw } from "./pen.js";
import { colours } from "./stage.js";
import { button, iconButton, press } from "./widgets.js";

// The arrow is this many pixels long, and a drag may begin anywhere within that of the spot.
const ARROW = 36;
const QUARTERS = { up: 1, right: 0, down: -1, left: 2 };

/**
 * @param {Point} spot
 * @param {number | null} first
 * @returns {Tool & { control: HTMLElement, heading(): number | null }}
 */
export function facingAt(spot, first, offersAnyWay = true) {
  let heading = first;
  const anyWay = button("Face any way", () => turnTo(null));
  const arrows = Object.entries(QUARTERS).map(([way, quarters]) => {
    const angle = camera.turn + (quarters * Math.PI) / 2;
    const choice = iconButton("arrow", `Face ${way}`, () => turnTo(angle), "");
    choice.querySelector("path")?.setAttribute("transform", `rotate(${90 - 90 * quarters} 12 12)`);
    return { angle, choice };
  });

  /** @param {number | null} angle */
  function turnTo(angle) {
    heading = angle === null ? null : Math.atan2(Math.sin(angle), Math.cos(angle));
    press(anyWay, angle === null);
    for (const each of arrows) press(each.choice, angle !== null && Math.cos(angle - each.angle) > 0.999);
    redraw();
  }

  turnTo(first);
  return {
    control: make("div", { className: "segments" }, offersAnyWay && anyWay, ...arrows.map(({ choice }) => choice)),
    heading: () => heading,
    draw() {
      if (heading !== null) drawArrow(toScreen(spot), heading, ARROW, colours.chosen);
      drawPin(spot);
    },
    grab(start) {
      const [[x, y], [toX, toY]] = [spot, start].map(toScreen);
      if (Math.hypot(toX - x, toY - y) > ARROW) return undefined;
      return { move: (to) => turnTo(Math.atan2(to[1] - spot[1], to[0] - spot[0])), drop() {}, cancel() {} };
    },
  };
}

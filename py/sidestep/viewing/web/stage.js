// The data that came inside the page.

import { byId } from "./dom.js";

/** @type {RunReport & { stage: Stage }} The live page has only the stage. */
export const data = JSON.parse(byId("data").textContent ?? "");
export const stage = data.stage;
export const colours = stage.colours;

for (const [name, colour] of Object.entries(colours)) {
  document.documentElement.style.setProperty(`--${name}`, colour);
}

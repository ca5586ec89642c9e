// The data that came inside the page.

import { byId } from "./dom.js";

/** @type {RunReport & { stage: Stage }} The live page has only the stage. */
export const data = JSON.parse(byId("data").textContent ?? "");
export const stage = data.stage;
/** A report brings its own. The live page takes them from its theme. */
export const colours = { ...stage.colours };

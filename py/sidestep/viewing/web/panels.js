// Shows one panel at a time. A sheet takes its place for a question, since the browser's own dialogs would block STOP.

import { byId, fill, make } from "./dom.js";
import { useTool } from "./gestures.js";
import { redraw } from "./pen.js";
import { iconButton } from "./widgets.js";

/** @type {Record<string, string>} The tabs of the panels that have none of their own. */
const TAB_OF = { round: "rounds", drive: "more", now: "map" };
/** @type {Record<string, Tool>} What a touch on the map does, for each panel that has a use for one. */
export const tools = {};
let panel = "map";

export const shownPanel = () => document.body.dataset.panel;

/** @type {(name: string, tool: Tool) => void} */
function reveal(name, tool) {
  document.body.dataset.panel = name;
  for (const each of document.querySelectorAll("main > *")) {
    each.toggleAttribute("hidden", each.id !== (name === "sheet" ? name : `panel-${name}`));
  }
  byId("tab-now").setAttribute("aria-expanded", String(name === "now"));
  useTool(tool);
  redraw();
}

/** @param {string} name */
export function showPanel(name) {
  panel = name;
  for (const tab of document.querySelectorAll("nav button")) {
    tab.setAttribute("aria-current", String(tab.id === `tab-${TAB_OF[name] ?? name}`));
  }
  reveal(name, tools[name] ?? {});
}

export const closeSheet = () => showPanel(panel);

/**
 * `title` may be a row's worth of controls. The sheet closes if `submit` says that it is done.
 * @param {{ title: string | Child[], parts: Child[], tool?: Tool, submit?(): Promise<boolean | null> }} sheet
 */
export function openSheet({ title, parts, tool = {}, submit }) {
  const heading = typeof title === "string" ? [make("h1", {}, title)] : title;
  const top = make("div", { className: "heading" }, ...heading, iconButton("cross", "Close", closeSheet));
  fill(byId("sheet"), top, ...parts);
  byId("sheet").onsubmit = (event) => {
    event.preventDefault();
    if (submit) closeAfter(submit());
  };
  reveal("sheet", tool);
}

/**
 * After a refusal the sheet stays, with all that was typed. So does any that was opened meanwhile.
 * @param {Promise<boolean | null>} request
 */
export async function closeAfter(request) {
  const asker = byId("sheet").firstChild;
  if ((await request) && shownPanel() === "sheet" && asker?.isConnected) closeSheet();
}

/** @param {string} label */
export const submitButton = (label) => make("button", { className: "main" }, label);

/** @type {(label: string, value: string) => HTMLInputElement} */
export function textField(label, value) {
  const field = make("input", { id: "answer", value, placeholder: label, required: true, autocomplete: "off" });
  field.setAttribute("aria-label", label);
  return field;
}

for (const name of ["map", "rounds", "history", "edit", "more", "drive"]) {
  byId(`tab-${name}`).onclick = () => showPanel(name);
}
byId("tab-now").onclick = () => showPanel(shownPanel() === "now" ? "map" : "now");

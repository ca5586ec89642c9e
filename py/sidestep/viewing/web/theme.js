// Light or dark: as the phone is, unless the owner has chosen.

import { byId, fill, find } from "./dom.js";
import { keep, recall } from "./kept.js";
import { redraw } from "./pen.js";
import { colours } from "./stage.js";
import { oneOf } from "./widgets.js";

// Those of the style sheet's values that the canvas draws with.
const DRAWN = "floor card grid ink ground wall furniture chosen open shut track guide moving on-colour tint".split(" ");
const system = matchMedia("(prefers-color-scheme: dark)");
let chosen = recall("theme") ?? "auto";

function apply() {
  const root = document.documentElement;
  root.dataset.theme = chosen === "auto" ? (system.matches ? "dark" : "light") : chosen;
  for (const name of DRAWN) colours[name] = getComputedStyle(root).getPropertyValue(`--${name}`).trim();
  find("[name=theme-color]", HTMLMetaElement).content = colours.floor;
  redraw();
}

/** @param {string} theme */
function choose(theme) {
  chosen = theme;
  keep("theme", theme);
  apply();
}

export function wireTheme() {
  fill(byId("themes"), ...oneOf({ auto: "Automatic", light: "Light", dark: "Dark" }, chosen, choose));
  system.onchange = apply;
  apply();
}

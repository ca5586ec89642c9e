// The parts that several panels are made of.

import { make } from "./dom.js";
import { icon } from "./icons.js";

/** @type {(label: string, onclick: () => unknown, className?: string) => HTMLButtonElement} */
export const button = (label, onclick, className = "") => make("button", { type: "button", onclick, className }, label);

/** @type {(name: string, label: string, onclick: () => unknown, className?: string) => HTMLButtonElement} */
export function iconButton(name, label, onclick, className = "quiet") {
  const made = make("button", { type: "button", onclick, className }, icon(name));
  made.setAttribute("aria-label", label);
  return made;
}

/**
 * `look` is an icon's name, or the colour of a dot.
 * @type {(look: string, label: string, onclick: () => unknown, className?: string) => HTMLButtonElement}
 */
export function chip(look, label, onclick, className = "") {
  const mark = look.startsWith("#") ? make("i", { className: "dot" }) : icon(look);
  if (look.startsWith("#")) mark.style.background = look;
  return make("button", { type: "button", onclick, className }, mark, make("span", {}, label));
}

/** @type {(tone: Tone, content: Child) => HTMLElement} */
export const badge = (tone, content) => make("span", { className: `badge ${tone}` }, content);

/** @type {(title: string, ...notes: string[]) => Child[]} */
export const lines = (title, ...notes) =>
  [make("b", {}, title), ...notes.map((note) => note && make("small", {}, note))];

/** @type {(title: string, ...notes: string[]) => HTMLElement} */
export const words = (title, ...notes) => make("span", { className: "words" }, ...lines(title, ...notes));

/** @param {string} text */
export const hint = (text) => make("p", { className: "hint" }, text);

/** @param {Child[]} buttons */
export const row = (...buttons) => make("div", { className: "row" }, ...buttons);

/** @type {(choice: Element, isPressed: boolean) => void} */
export const press = (choice, isPressed) => choice.setAttribute("aria-pressed", String(isPressed));

/**
 * A button for each choice, of which one at most is pressed.
 * @type {(choices: Record<string, string>, chosen: string, choose: (key: string) => void) => HTMLElement[]}
 */
export function oneOf(choices, chosen, choose) {
  const buttons = Object.entries(choices).map(([key, label]) => {
    const choice = button(label, () => {
      for (const each of buttons) press(each, each === choice);
      choose(key);
    });
    press(choice, key === chosen);
    return choice;
  });
  return buttons;
}

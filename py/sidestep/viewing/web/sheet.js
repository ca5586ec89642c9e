// Asks the user questions. The browser's own dialogs would block the STOP button.

import { byId, find } from "./dom.js";

/**
 * `answer` is the text to start from. Without it, the question is yes or no.
 * @param {{ question: string, answer?: string, verb: string, act(answer: string): void, remove?(): void }} inquiry
 */
export function inquire({ question, answer, verb, act, remove }) {
  const [sheet, input] = [byId("sheet"), find("#answer", HTMLInputElement)];
  /** @type {(action?: typeof act) => (event: Event) => void} */
  const closing = (action) => (event) => {
    event.preventDefault();
    sheet.hidden = true;
    action?.(input.value.trim());
  };
  byId("question").textContent = question;
  Object.assign(input, { value: answer ?? "", hidden: answer === undefined, disabled: answer === undefined });
  Object.assign(byId("delete"), { hidden: !remove, onclick: closing(remove) });
  byId("confirm").textContent = verb;
  byId("cancel").onclick = closing();
  Object.assign(sheet, { hidden: false, onsubmit: closing(act) });
  if (!remove) input.focus();
}

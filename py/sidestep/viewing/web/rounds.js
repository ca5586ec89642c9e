// Lists the rounds, and starts them.

import { ask, order } from "./calls.js";
import { byId, fill, make, write } from "./dom.js";
import { showPanel } from "./panels.js";
import { robot } from "./robot.js";
import { editRound, isEditing } from "./round.js";
import { aboutTheClock, scheduleOf } from "./schedule.js";
import { iconButton, lines } from "./widgets.js";
import { phrasesFor } from "./words.js";

const ABOUT = "A round is a list of rooms and places to visit in turn. It can start by itself at set times.";
/** Why the rounds cannot be read, if they cannot. */
let fault = "";

/** @param {[string, Round]} entry */
function rowOf([name, round]) {
  const stops = round.stops.map((stop) => phrasesFor(stop).title).join(" → ");
  const start = async () => (await order("start_round", { name })) && showPanel("map");
  const edit = make("button", { className: "words", onclick: () => editRound(name) });
  fill(edit, ...lines(name, stops, scheduleOf(round)));
  return make("li", {}, edit, iconButton("play", `Start ${name}`, start, "main"));
}

export async function fetchRounds() {
  try {
    [robot.rounds, fault] = [new Map(Object.entries(await ask("rounds"))), ""];
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    fault = `The file of rounds cannot be read: ${error.message}`;
  }
  fill(byId("rounds"), ...[...robot.rounds].map(rowOf));
}

export function showClock() {
  write("about-rounds", fault || (robot.rounds.size ? aboutTheClock() : ABOUT));
  byId("about-rounds").classList.toggle("bad", Boolean(fault));
}

byId("new-round").onclick = () => editRound(null);
// A look at another tab loses nothing.
byId("tab-rounds").onclick = () => showPanel(isEditing() ? "round" : "rounds");

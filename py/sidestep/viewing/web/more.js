// The speed, and the jobs that are seldom needed.

import { order, save } from "./calls.js";
import { byId, find, write } from "./dom.js";
import { openSheet, showPanel, submitButton, textField } from "./panels.js";
import { destinations } from "./regions.js";
import { robot } from "./robot.js";
import { stage } from "./stage.js";
import { button, hint, row } from "./widgets.js";

const slider = find("#speed", HTMLInputElement);
let isSliding = false;

/** @type {(control: string, fields: object) => Promise<boolean>} */
async function orderAndWatch(control, fields) {
  const isDone = await order(control, fields);
  if (isDone) showPanel("map");
  return isDone;
}

export function showSpeed() {
  if (!isSliding) slider.valueAsNumber = 100 * (robot.status.speed ?? 1);
  write("pace", `${slider.value}%`);
}

export function showOffers() {
  byId("mapping").hidden = !stage.has_map;
  byId("save").hidden = !stage.makes_map;
  byId("errand").hidden = !stage.has_errand;
  byId("mission").hidden = !stage.takes_goals;
}

function askForMission() {
  const example = destinations().slice(0, 3).map(({ name }) => `reach("${name}")`).join("; ");
  const field = textField("The mission", example);
  const give = (/** @type {string} */ control) => orderAndWatch(control, { mission: field.value.trim() });
  field.autocapitalize = "off";
  const advice = hint("The places to visit, in turn. For ever, write (reach(A); reach(B))*");
  const buttons = row(button("Add to its jobs", () => give("jobs")), submitButton("Start now"));
  openSheet({ title: "Mission", parts: [advice, field, buttons], submit: () => give("goal") });
}

slider.oninput = () => {
  isSliding = true;
  showSpeed();
};
slider.onchange = async () => {
  const speed = slider.valueAsNumber / 100;
  // If it is refused, the slider goes back to the speed that the robot has.
  if (await order("speed", { speed })) robot.status.speed = speed;
  isSliding = false;
  showSpeed();
};
for (const task of ["explore", "roam"]) byId(task).onclick = () => orderAndWatch("goal", { task });
byId("errand").onclick = () => orderAndWatch("goal", {});
byId("mission").onclick = askForMission;
byId("rooms").onclick = async () => (await save("rooms", {})) && showPanel("edit");
byId("save").onclick = () => save("save", {});

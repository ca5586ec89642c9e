// Sends requests to the robot, and asks the user questions. It uses none of the browser's own
// dialogs, because they would block the STOP button.

const headers = { Authorization: `Bearer ${location.hash.slice(1)}` };
// The robot's clock at the last snapshot shown.
let clock = null;

function notify(text, isBad = false) {
  Object.assign(byId("notice"), { textContent: text, className: isBad ? "bad" : "" });
}

async function ask(view) {
  const response = await fetch(view, { headers, signal: AbortSignal.timeout(2000) });
  if (!response.ok) throw new RangeError(await response.text());
  return response.json();
}

// Says whether the robot answered, whatever the answer.
async function send(control, fields, failure) {
  try {
    const body = JSON.stringify({ clock, ...fields });
    const signal = AbortSignal.timeout(3000);
    const response = await fetch(control, { method: "POST", headers, body, signal, keepalive: true });
    notify((response.ok ? "" : `${failure} `) + (await response.text()), !response.ok);
    return true;
  } catch {
    notify(`${failure} The robot does not answer.`, true);
    return false;
  }
}

const go = (goal) => send("goal", goal, "Not done:");

// Asks a question. `answer` is the text to start from; without it, the question is yes or no.
function inquire({ question, answer, verb, act, remove }) {
  const [sheet, input] = [byId("sheet"), byId("answer")];
  const closing = (action) => (event) => {
    event.preventDefault();
    sheet.hidden = true;
    action(input.value.trim());
  };
  byId("question").textContent = question;
  Object.assign(input, { value: answer ?? "", hidden: answer === undefined, disabled: answer === undefined });
  Object.assign(byId("delete"), { hidden: !remove, onclick: closing(remove) });
  byId("confirm").textContent = verb;
  byId("cancel").onclick = closing(() => {});
  Object.assign(sheet, { hidden: false, onsubmit: closing(act) });
  if (!remove) input.focus();
}

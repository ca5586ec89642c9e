// Asks for the newest snapshot, one request at a time, and sends the controls.

const LONGEST_TRACK = 3000;
const track = [];
// The robot's clock at the last snapshot shown, and whether a stop has yet to be confirmed.
let clock = null;
let stopping = false;

function notify(text, isBad) {
  Object.assign(byId("notice"), { textContent: text, className: isBad ? "bad" : "" });
}

async function send(control, body, failure) {
  try {
    const response = await fetch(control, {
      method: "POST",
      headers: { Authorization: `Bearer ${location.hash.slice(1)}` },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(3000),
    });
    notify((response.ok ? "" : `${failure} `) + (await response.text()), !response.ok);
    if (control === "stop") stopping = false;
  } catch {
    notify(`${failure} The robot does not answer.`, true);
  }
}

function show(snapshot) {
  const [x, y] = snapshot.pose;
  const last = track.at(-1);
  if (!last || Math.hypot(x - last[0], y - last[1]) > 0.02) track.push([x, y]);
  if (track.length > LONGEST_TRACK) track.shift();
  Object.assign(camera, { x, y });
  clock = snapshot.clock;
  draw(snapshot, track);
  byId("release").hidden = !snapshot.stopped;
  byId("clear").hidden = !snapshot.is_sent;
  byId("summary").textContent = snapshot.age > 1 ? `No scan for ${Math.round(snapshot.age)} s.` : "";
}

async function watch() {
  try {
    const response = await fetch("moment", { signal: AbortSignal.timeout(2000) });
    show(await response.json());
    if (stopping) await stop();
    else if (document.body.className) notify("In touch again.", false);
    document.body.className = "";
  } catch {
    if (!document.body.className && !stopping) notify("Out of touch with the robot. This picture is old.", true);
    document.body.className = "lost";
  }
  setTimeout(watch, 100);
}

function stop() {
  stopping = true;
  return send("stop", null, "NOT STOPPED.");
}

// On the press, since a finger that slides off makes no click.
byId("stop").onpointerdown = byId("stop").onclick = stop;
addEventListener("keydown", (event) => event.key === "Escape" && stop());
byId("release").onclick = () => {
  // The question holds the page up, so the clock needs a moment to be fresh again.
  if (confirm("Let the robot move again?")) setTimeout(() => send("release", { clock }, "Not released:"), 400);
};
byId("clear").onclick = () => send("goal", { clock }, "Not dropped:");
canvas.onclick = (event) => send("goal", { clock, point: toFloor(event.offsetX, event.offsetY) }, "No goal set:");
if (!location.hash) notify("Watching only. The controls need the whole address that the run printed.", true);
watch();

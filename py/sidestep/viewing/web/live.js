// Shows each new snapshot, one request at a time, and wires up the buttons.

const LONGEST_TRACK = 3000;
const track = [];
// Which regions are shown, and whether a stop has yet to be confirmed.
let edition = null;
let stopping = false;

async function fetchStage() {
  Object.assign(stage, await ask("stage"));
  if (edition === null) camera.span = stage.span * (stage.has_map ? 2 : 1);
  const buttons = destinations().map(({ name }) => {
    const onclick = () => go({ place: name });
    return Object.assign(document.createElement("button"), { textContent: name, onclick });
  });
  byId("places").replaceChildren(...buttons);
  byId("named").hidden = !buttons.length;
  byId("explore").hidden = byId("save").hidden = !stage.makes_map;
  byId("resume").hidden = !stage.has_errand;
  byId("mission").hidden = !stage.takes_goals;
}

function warning({ age, standing }) {
  if (age > 1) return `No scan for ${Math.round(age)} s.`;
  return ["torn", "lost"].includes(standing) ? "It has not found itself on the map. Driving it a little may help." : "";
}

function show(snapshot) {
  const [x, y] = snapshot.pose;
  const last = track.at(-1);
  const stride = last ? Math.hypot(x - last[0], y - last[1]) : 1;
  if (stride > 0.8) track.length = 0; // It has found itself somewhere else.
  if (stride > 0.02) track.push([x, y]);
  if (track.length > LONGEST_TRACK) track.shift();
  if (isFollowing && !fingers.size && byId("sheet").hidden) Object.assign(camera, { x, y });
  draw(snapshot, track);
  // The headline leaves out the plan's name, which the side panel shows.
  byId("reason").textContent = snapshot.reason.replace(/ for plan \w+/, "").replace("`sidestep release`", "Release");
  byId("release").hidden = !snapshot.stopped;
  byId("wait").hidden = snapshot.stopped;
  byId("summary").textContent = warning(snapshot);
}

async function watch() {
  const { classList } = document.body;
  try {
    const snapshot = await ask(clock === null ? "moment" : `moment?since=${clock}`);
    clock = snapshot.clock;
    if (snapshot.edition !== edition) await fetchStage();
    edition = snapshot.edition;
    show(snapshot);
    if (stopping) await stop();
    else if (classList.contains("lost")) notify("In touch again.");
    classList.remove("lost");
    watch();
  } catch (error) {
    letGo();
    const why = error instanceof RangeError ? error.message : "Out of touch with the robot. This picture is old.";
    if (!classList.contains("lost") && !stopping) notify(why, true);
    classList.add("lost");
    setTimeout(watch, 500);
  }
}

async function watchMap() {
  if (stage.has_map) await fetchTiles().catch(() => {}); // `watch` says if the robot is out of touch.
  setTimeout(watchMap, layout.origin ? 1000 : 200);
}

async function stop() {
  stopping = true;
  const answer = send("stop", {}, "NOT STOPPED.");
  // Let go without sending a last drive request, whose answer would replace the stop's notice.
  hand = null;
  clearInterval(repeating);
  letGo();
  if (await answer) stopping = false;
}

// On the press, since a finger that slides off makes no click.
byId("stop").onpointerdown = byId("stop").onclick = stop;
addEventListener("keydown", (event) => event.key === "Escape" && stop());
byId("release").onclick = () =>
  inquire({ question: "Let the robot move again?", verb: "Yes", act: () => send("release", {}, "Not released:") });
for (const task of ["explore", "roam", "wait"]) byId(task).onclick = () => go({ task });
byId("resume").onclick = () => go({});
byId("save").onclick = () => send("save", {}, "Not saved:");
byId("mission").onclick = () => {
  const answer = destinations().slice(0, 3).map(({ name }) => `reach("${name}")`).join("; ");
  const question = "The places to visit, in turn. For ever, write (reach(A); reach(B))*";
  inquire({ question, answer, verb: "Start", act: (mission) => go({ mission }) });
};
byId("more").onclick = () => document.body.classList.toggle("more");
new ResizeObserver(() => redraw()).observe(canvas);
// Each run has its own token.
addEventListener("hashchange", () => location.reload());
choose("go");
watch();
watchMap();

// Steps through a recording's snapshots.

const { snapshots } = data;
const track = snapshots.map(({ pose }) => pose);
const slider = byId("time");
let following = false;
let timer = null;

function show() {
  const snapshot = snapshots[slider.value];
  if (following) [camera.x, camera.y] = snapshot.pose;
  draw(snapshot, track.slice(0, slider.valueAsNumber + 1));
  byId("clock").textContent = snapshot.clock ?? `${snapshot.time.toFixed(1)} s`;
}

function frame() {
  const [left, bottom, right, top] = data.bounds;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const span = Math.max((right - left) / width, (top - bottom) / height) * Math.min(width, height);
  Object.assign(camera, { x: (left + right) / 2, y: (bottom + top) / 2, span: following ? stage.span : span });
  byId("follow").textContent = following ? "Whole track" : "Follow";
  show();
}

function play(playing) {
  clearTimeout(timer);
  const [now, next] = snapshots.slice(slider.valueAsNumber);
  timer = playing && next ? setTimeout(advance, 1000 * Math.min(1, next.time - now.time)) : null;
  byId("play").textContent = timer ? "Pause" : "Play";
}

function advance() {
  slider.stepUp();
  show();
  play(true);
}

byId("play").onclick = () => {
  if (slider.value === slider.max) slider.value = 0;
  play(!timer);
};
byId("follow").onclick = () => {
  following = !following;
  frame();
};
slider.oninput = show;
slider.max = snapshots.length - 1;
slider.value = slider.max;
document.title = byId("title").textContent = data.title;
byId("summary").textContent = data.summary;
frame();

// The tools: what a touch on the floor does.

// What a finger is drawing or moving: its kind, and its left, bottom, right and top.
let draft = null;

function boxOf({ points }) {
  const [xs, ys] = [0, 1].map((axis) => points.filter((_, at) => at % 2 === axis).map((mm) => mm / 1000));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

const centreOf = ([left, bottom, right, top]) => [(left + right) / 2, (bottom + top) / 2];
const sizeOf = ([left, bottom, right, top]) => [Math.abs(right - left), Math.abs(top - bottom)];

// The smallest region that is under a fingertip.
function regionAt([x, y], regions = stage.regions) {
  const slack = 10 / scale();
  const isUnder = ([left, bottom, right, top]) =>
    left - slack < x && x < right + slack && bottom - slack < y && y < top + slack;
  const width = (region) => sizeOf(boxOf(region))[0];
  return regions.filter((region) => isUnder(boxOf(region))).sort((a, b) => width(a) - width(b))[0];
}

function unusedName(stem) {
  let number = 1;
  while (stage.regions.some(({ name }) => name === `${stem} ${number}`)) number += 1;
  return `${stem} ${number}`;
}

const place = (fields) => send("place", fields, "Not saved:");
const cancel = () => (draft = null);

function edit({ name }) {
  const remove = () => send("delete", { name }, "Not deleted:");
  inquire({ question: "Its name:", answer: name, verb: "Rename", act: (rename) => place({ name, rename }), remove });
}

function nameNewPlace(centre) {
  const act = (name) => {
    if (stage.regions.some((region) => region.name === name)) notify(`There is a place called ${name} already.`, true);
    else place({ name, centre });
  };
  inquire({ question: "What is this place called?", answer: "", verb: "Save", act });
}

function moving(region, start) {
  const box = boxOf(region);
  return {
    move: (point) => (draft = { kind: region.kind, box: box.map((edge, at) => edge + point[at % 2] - start[at % 2]) }),
    drop: () => place({ name: region.name, centre: centreOf(draft.box) }),
    cancel,
  };
}

function drawing(kind, stem) {
  return {
    hint: `Drag over the floor to draw a ${stem} region. Two fingers pan.`,
    tap: (point) => regionAt(point) && edit(regionAt(point)),
    grab: (start) => ({
      move: (point) => (draft = { kind, box: [...start, ...point] }),
      drop: () => place({ name: unusedName(stem), centre: centreOf(draft.box), size: sizeOf(draft.box), [kind]: true }),
      cancel,
    }),
  };
}

const destinations = () => stage.regions.filter(({ kind }) => kind === "place");
const TOOLS = {
  go: {
    hint: "Tap the floor, or a place, to go there.",
    tap(point) {
      const region = regionAt(point, destinations());
      go(region ? { place: region.name } : { point });
    },
  },
  places: {
    hint: "Tap the floor to name a place. Tap or drag one to change it.",
    tap: (point) => (regionAt(point) ? edit(regionAt(point)) : nameNewPlace(point)),
    grab: (point) => regionAt(point) && moving(regionAt(point), point),
  },
  keep_out: drawing("keep_out", "keep-out"),
  slow: drawing("slow", "slow"),
  drive: { hint: "Hold the pad or the arrow keys. Let go to stop." },
};

function choose(chosen) {
  tool = TOOLS[chosen];
  for (const name in TOOLS) byId(`tool-${name}`).className = name === chosen ? "chosen" : "";
  pad.hidden = chosen !== "drive";
  byId("sheet").hidden = true;
  notify(tool.hint);
}

layers.above = () => {
  if (!draft) return;
  const [left, bottom, right, top] = draft.box;
  const corners = [[left, bottom], [right, bottom], [right, top], [left, top]];
  area(corners.map((corner) => toScreen(...corner)), KINDS[draft.kind], "50");
};
for (const name in TOOLS) byId(`tool-${name}`).onclick = () => choose(name);

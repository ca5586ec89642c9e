// Puts a snapshot into words: the plan and its model, the shield's verdict, and each process's health.

import { byId, find, make } from "./dom.js";
import { stage } from "./stage.js";

/** @type {(model: Model, snapshot: Snapshot) => void} */
function drawModel(model, { labels, path }) {
  const svg = find("figure svg", SVGSVGElement);
  /** @type {(tag: string, attributes: object, text?: string) => void} */
  const add = (tag, attributes, text = "") => {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
  };
  const places = model.states.map(([column, row]) => [22 + 74 * column, 14 + 28 * row]);
  svg.replaceChildren();
  for (const [from, task, to] of model.edges) {
    const [[x1, y1], [x2, y2]] = [places[from], places[to]];
    const taken = path.some((state, step) => state === from && path[step + 1] === to);
    add("line", { x1, y1, x2, y2, class: taken ? "taken" : "" });
    const endless = task === "S" && labels[to]?.includes("horizon");
    add("text", { x: (x1 + x2) / 2, y: (y1 + y2) / 2, class: "task" }, endless ? "0" : task);
  }
  places.forEach(([x, y], state) => {
    const held = labels[state];
    const look = held ? (["horizon", "safe"].find((name) => held.includes(name)) ?? "unsafe") : "";
    add("circle", { cx: x, cy: y, r: 12, class: `${look} ${path.includes(state) ? "taken" : ""}` });
    add("text", { x, y }, `s${state}`);
  });
}

/** @param {Snapshot} snapshot */
function showHealth({ health }) {
  const items = Object.entries(health).map(([name, { state, restarts, trouble }]) => {
    const notes = [trouble ?? (state === "working" ? "" : state), restarts ? `restarts: ${restarts}` : ""];
    return make("li", { className: state }, [name, ...notes].filter(Boolean).join(", "));
  });
  byId("health").replaceChildren(...items);
  byId("processes").hidden = !items.length;
}

/** @param {Snapshot} snapshot */
export function showDetails(snapshot) {
  byId("plan").textContent = snapshot.plan;
  byId("shield").textContent = snapshot.shield;
  byId("shield").className = snapshot.limited ? "bad" : "";
  byId("broken").textContent = snapshot.broken.length ? `Broken rules: ${snapshot.broken.join(", ")}` : "";
  showHealth(snapshot);
  const model = snapshot.is_unfolded ? null : stage.model;
  find("figure", HTMLElement).hidden = !model;
  if (model) drawModel(model, snapshot);
  byId("property").textContent = stage.model?.property ?? "";
}

stage.headings?.forEach((text, i) => (document.querySelectorAll("#details h2")[i].textContent = text));

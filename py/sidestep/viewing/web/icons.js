// Line drawings on a square of 24 units.

const RING = "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0";
/** @type {Record<string, string>} */
const PATHS = {
  alert: "M12 3.5 2.5 20h19zM12 10v4.5M12 17.3v.1",
  arrow: "M12 19V5M6 11l6-6 6 6",
  ban: `${RING}M5.7 5.7l12.6 12.6`,
  bolt: "M13.5 2.5 5 13.5h6l-.5 8 8.5-11h-6z",
  clock: `${RING}M12 7v5l3.5 2`,
  code: "M8 7l-5 5 5 5M16 7l5 5-5 5",
  compass: `${RING}M15.5 8.5l-2 5-5 2 2-5z`,
  cross: "M6.5 6.5l11 11M17.5 6.5l-11 11",
  down: "M7 10l5 5 5-5",
  download: "M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 20h14",
  frame: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  gauge: "M4.5 19a9 9 0 1 1 15 0M12 14l-4.5-3",
  going: "M20 4 4 11l7 2 2 7z",
  home: "M3 11.5 12 3.5l9 8M5.5 10v10h4.5v-5.5h4V20h4.5V10",
  map: "M3 6.5 9 4l6 2.5L21 4v13.5L15 20l-6-2.5L3 20zM9 4v13.5M15 6.5V20",
  minus: "M5 12h14",
  pad: "M9 3.5h6V9h5.5v6H15v5.5H9V15H3.5V9H9z",
  pause: "M8 5v14h1V5zM15 5v14h1V5z",
  pencil: "M4 20l1-4.5L16.5 4 20 7.5 8.5 19zM14 6.5l3.5 3.5",
  pin: "M12 21c-4-4-7-7.3-7-11a7 7 0 0 1 14 0c0 3.7-3 7-7 11zM10 10a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
  play: "M8 5v14l11-7z",
  plus: "M5 12h14M12 5v14",
  repeat: "M4 11a5 5 0 0 1 5-5h11M17 3l3 3-3 3M20 13a5 5 0 0 1-5 5H4M7 15l-3 3 3 3",
  roam: "M4 19h10a3.5 3.5 0 0 0 0-7h-4a3.5 3.5 0 0 1 0-7h10M17.5 2.5 20 5l-2.5 2.5",
  rooms: "M4 4h16v16H4zM11 4v5M11 13v7M11 13h4",
  sliders: "M4 7h16M4 17h16M9 4v6M15 14v6",
  stop: "M8.3 3h7.4L21 8.3v7.4L15.7 21H8.3L3 15.7V8.3zM8 12h8",
  target: "M6 12a6 6 0 1 0 12 0a6 6 0 1 0-12 0M12 2.5V6M12 18v3.5M2.5 12H6M18 12h3.5M12 12v.1",
  tick: "M5 12.5l4.5 4.5L19 7.5",
  unlock: "M5 11h14v9.5H5zM8 11V7.5a4 4 0 0 1 7.7-1.5",
  up: "M7 14l5-5 5 5",
};

/** @param {string} name */
export function icon(name) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  for (const [key, value] of [["viewBox", "0 0 24 24"], ["class", "icon"], ["aria-hidden", "true"]]) {
    svg.setAttribute(key, value);
  }
  svg.appendChild(document.createElementNS(svg.namespaceURI, "path")).setAttribute("d", PATHS[name]);
  return svg;
}

/** @param {string} name */
export const pathOf = (name) => new Path2D(PATHS[name]);

for (const element of document.querySelectorAll("[data-icon]")) {
  element.prepend(icon(element.getAttribute("data-icon") ?? ""));
}

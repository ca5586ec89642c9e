// Draws on the canvas, in pixels.

import { camera, canvas } from "./camera.js";
import { byId } from "./dom.js";
import { colours } from "./stage.js";

export const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
const FONT = getComputedStyle(document.body).fontFamily;
let paint = () => {};

/** @type {(pixels: Point[], colour: string, width: number, isClosed?: boolean) => void} */
export function line(pixels, colour, width, isClosed = false) {
  pen.beginPath();
  for (const [x, y] of pixels) pen.lineTo(x, y);
  if (isClosed) pen.closePath();
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round", lineCap: "round" });
  pen.stroke();
}

/** @type {(pixels: Point[], colour: string, opacity: string, width?: number) => void} */
export function area(pixels, colour, opacity, width = 1) {
  line(pixels, colour, width, true);
  pen.fillStyle = colour + opacity;
  pen.fill();
}

/** @type {(pixels: Point[], colour: string, size: number) => void} */
export function dots(pixels, colour, size) {
  pen.fillStyle = colour;
  for (const [x, y] of pixels) pen.fillRect(x - size / 2, y - size / 2, size, size);
}

/** @type {(pixel: Point, radius: number, colour: string) => void} */
export function ring([x, y], radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { strokeStyle: colour, lineWidth: 2 });
  pen.stroke();
}

/** @type {(pixel: Point, radius: number, colour: string, rim?: string) => void} */
export function disc(pixel, radius, colour, rim = "transparent") {
  ring(pixel, radius + 1, rim);
  pen.beginPath();
  pen.arc(pixel[0], pixel[1], radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

/** @type {(text: string, pixel: Point, colour: string, halo?: string) => void} */
export function label(text, [x, y], colour, halo = colours.floor) {
  Object.assign(pen, { fillStyle: colour, font: `600 12px ${FONT}`, textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, { strokeStyle: halo, lineWidth: 3, lineJoin: "round" });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

export function redraw() {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
  if (!width || !height) return;
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.fillStyle = colours.floor;
  pen.fillRect(0, 0, width, height);
  paint();
}

/** @param {() => void} painter It is called whenever the picture must be drawn again. */
export function paintWith(painter) {
  paint = painter;
}

/** @param {number} factor */
export function zoom(factor) {
  Object.assign(camera, { span: Math.min(2000, Math.max(0.5, camera.span * factor)), isWhole: false });
  redraw();
}

byId("nearer").onclick = () => zoom(1 / 1.4);
byId("further").onclick = () => zoom(1.4);
new ResizeObserver(redraw).observe(canvas);

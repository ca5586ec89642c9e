// The map, which comes as small pictures, and only where it has changed.

import { ask } from "./calls.js";
import { camera, scale, toScreen } from "./camera.js";
import { layers, pen } from "./draw.js";
import { isTouched } from "./gestures.js";
import { stage } from "./stage.js";

/** @type {Map<string, { column: number, row: number, picture: HTMLImageElement }>} */
export const tiles = new Map();
/** @type {Tiling | undefined} */
let layout;

async function fetchTiles() {
  layout = /** @type {Tiling} */ (await ask(`map?since=${layout?.version ?? 0}`));
  if (!isTouched()) camera.turn = layout.turn;
  for (const [column, row, png] of layout.tiles) {
    const picture = new Image();
    picture.onload = () => tiles.set(`${column},${row}`, { column, row, picture });
    picture.src = `data:image/png;base64,${png}`;
  }
}

export async function watchMap() {
  if (stage.has_map) await fetchTiles().catch(() => {}); // The page says if the robot is out of touch.
  setTimeout(watchMap, layout?.origin ? 1000 : 200);
}

layers.below = () => {
  if (!layout?.origin) return;
  const [x, y] = toScreen(layout.origin);
  const side = layout.side * layout.resolution * scale();
  pen.save();
  pen.translate(x, y);
  pen.rotate(camera.turn - layout.origin[2]);
  pen.imageSmoothingEnabled = side < layout.side;
  /** @param {number} count */
  const edge = (count) => Math.round(count * side); // Whole pixels leave no seams,
  const overlap = camera.turn === layout.origin[2] ? 0 : 1; // unless they are turned.
  for (const { column, row, picture } of tiles.values()) {
    const [left, top] = [edge(column), -edge(row + 1)];
    pen.drawImage(picture, left, top, edge(column + 1) - left + overlap, -edge(row) - top + overlap);
  }
  pen.restore();
};

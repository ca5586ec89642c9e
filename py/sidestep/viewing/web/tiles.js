// The map, which comes as small pictures, and only where it has changed.

import { ask } from "./calls.js";
import { make } from "./dom.js";
import { keep, recall } from "./kept.js";
import { FREE, WALL } from "./outlines.js";
import { redraft } from "./plan.js";
import { stage } from "./stage.js";

const MARGIN = 2;
// In radians. Walls that have moved by less than `NEAR` are taken for those of the same map.
const [QUARTER, NEAR] = [Math.PI / 2, 0.1];
/** @type {Map<string, { column: number, row: number, cells: Uint8Array }>} */
const tiles = new Map();
/** @type {Tiling | undefined} */
let layout;

/**
 * Row by row from the bottom. In the picture, what is unknown is clear and the free floor is pale.
 * @type {(png: string, side: number) => Promise<Uint8Array>}
 */
async function cellsOf(png, side) {
  const picture = make("img", { src: `data:image/png;base64,${png}` });
  await picture.decode();
  const sheet = make("canvas", { width: side, height: side }).getContext("2d", { willReadFrequently: true });
  if (!sheet) throw new TypeError("This browser cannot read the map.");
  sheet.scale(1, -1);
  sheet.drawImage(picture, 0, -side);
  const { data } = sheet.getImageData(0, 0, side, side);
  return new Uint8Array(side * side).map((_, i) => (data[4 * i + 3] < 128 ? 0 : data[4 * i] > 150 ? FREE : WALL));
}

/**
 * Walls are as straight after a quarter turn. Where they slant by about 45°, each run may choose
 * either way up, so the one that this browser last showed is kept.
 * @param {number} turn
 */
function sameWayUp(turn) {
  const last = Number(recall("turn") ?? turn);
  const nearest = turn + QUARTER * Math.round((last - turn) / QUARTER);
  const chosen = Math.abs(nearest - last) < NEAR ? nearest : turn;
  keep("turn", `${chosen}`);
  return chosen;
}

/** @param {Tiling} tiling */
function assemble(tiling) {
  const [all, { side }] = [[...tiles.values()], tiling];
  const [columns, rows] = [all.map(({ column }) => column), all.map(({ row }) => row)];
  const [left, bottom] = [columns, rows].map((each) => side * Math.min(...each) - MARGIN);
  const [right, top] = [columns, rows].map((each) => side * (Math.max(...each) + 1) + MARGIN);
  const whole = new Uint8Array((right - left) * (top - bottom));
  for (const { column, row, cells } of all) {
    for (let y = 0; y < side; y += 1) {
      const start = (side * row + y - bottom) * (right - left) + side * column - left;
      whole.set(cells.subarray(side * y, side * (y + 1)), start);
    }
  }
  redraft(whole, right - left, [left, bottom], { ...tiling, turn: sameWayUp(tiling.turn) });
}

async function fetchTiles() {
  const news = /** @type {Tiling} */ (await ask(`map?since=${layout?.version ?? 0}`));
  for (const [column, row, png] of news.tiles) {
    tiles.set(`${column},${row}`, { column, row, cells: await cellsOf(png, news.side) });
  }
  if (tiles.size && (news.tiles.length || news.turn !== layout?.turn)) assemble(news);
  layout = news;
}

export async function watchMap() {
  if (stage.has_map) await fetchTiles().catch(() => {}); // The page says if the robot is out of touch.
  setTimeout(watchMap, layout?.origin ? 1000 : 200);
}

// Turns a map's ragged cells into the straight lines of a floor plan.
// It is only a picture: the robot goes by the cells.

export const FREE = 1;
export const WALL = 2;
// A line may stray by this many cells from the edge that it stands for.
const TOLERANCE = 1.6;
// A slanting side of fewer cells than this, between two square ones, is only a worn corner.
const CORNER = 7;
// A loop of fewer cells than this is too small to have straight sides, and is only smoothed.
const SMALL = 70;

/**
 * Follows each edge of the free floor right round, with the floor on its left. Each point is the
 * middle of a cell's side, and a third number says whether a wall is behind that.
 * @type {(cells: Uint8Array, columns: number) => Point[][]} The cells must have a margin of two.
 */
export function trace(cells, columns) {
  const [steps, across, up] = [[1, columns, -1, -columns], [1, 0.5, 0, 0.5], [0.5, 1, 0.5, 0]];
  const [isTraced, SOUTH] = [new Uint8Array(cells.length), 3];
  const loops = [];
  for (let first = 0; first < cells.length; first += 1) {
    if (cells[first] !== FREE || cells[first - columns] === FREE || isTraced[first]) continue;
    const loop = [];
    let [cell, side] = [first, SOUTH];
    do {
      if (side === SOUTH) isTraced[cell] = 1;
      const [out, on] = [steps[side], steps[(side + 1) % 4]];
      const isWall = [out, 2 * out, out + on, out - on].some((step) => cells[cell + step] === WALL);
      loop.push([(cell % columns) + across[side], Math.floor(cell / columns) + up[side], Number(isWall)]);
      if (cells[cell + on] !== FREE) side = (side + 1) % 4;
      else if (cells[cell + on + out] === FREE) [cell, side] = [cell + on + out, (side + 3) % 4];
      else cell += on;
    } while (cell !== first || side !== SOUTH);
    loops.push(loop);
  }
  return loops;
}

/**
 * It is negative for a hole in the floor.
 * @param {Point[]} loop
 */
export function areaOf(loop) {
  const next = (/** @type {number} */ i) => loop[(i + 1) % loop.length];
  return loop.reduce((sum, [x, y], i) => sum + x * next(i)[1] - y * next(i)[0], 0) / 2;
}

/**
 * Cuts a line at its furthest point until each run is nearly straight, as Douglas and Peucker did.
 * @param {Point[]} points
 */
function runsOf(points) {
  const runs = [];
  const left = [points];
  for (let run = left.pop(); run; run = left.pop()) {
    const [[x, y], [toX, toY]] = [run[0], run[run.length - 1]];
    const squared = (toX - x) ** 2 + (toY - y) ** 2 || 1;
    let [cut, furthest] = [0, TOLERANCE];
    run.forEach(([atX, atY], i) => {
      const share = Math.min(1, Math.max(0, ((atX - x) * (toX - x) + (atY - y) * (toY - y)) / squared));
      const gap = Math.hypot(x + share * (toX - x) - atX, y + share * (toY - y) - atY);
      if (gap > furthest) [cut, furthest] = [i, gap];
    });
    if (cut) left.push(run.slice(cut), run.slice(0, cut + 1));
    else runs.push(run);
  }
  return runs;
}

/** @param {Point[]} points */
const spanOf = (points) => [0, 1].map((axis) => points[points.length - 1][axis] - points[0][axis]);
/** @param {number[]} values */
const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

/** @type {(points: Point[]) => Side} */
function sideOf(points) {
  const span = spanOf(points).map(Math.abs);
  const axis = span[0] > span[1] ? 0 : 1;
  const isSquare = span[1 - axis] < Math.min(2 * TOLERANCE, span[axis] / 2);
  const [level, wall] = [1 - axis, 2].map((part) => median(points.map((point) => point[part])));
  return { points, isWall: Boolean(wall), axis: isSquare ? axis : undefined, level };
}

/** @type {(side: Side, next: Side) => boolean} */
function isInLine({ points, axis, level, isWall }, next) {
  if (axis === undefined || axis !== next.axis || isWall !== next.isWall) return false;
  return Math.abs(level - next.level) <= TOLERANCE && spanOf(points)[axis] * spanOf(next.points)[axis] > 0;
}

/**
 * The nearest point on a side's line, if it has been made square.
 * @type {(side: Side, point: Point) => Point}
 */
const onto = ({ axis, level }, [x, y]) => [axis === 1 ? level : x, axis === 0 ? level : y];

/**
 * Where one side ends, and where the next begins. Two that are parallel are joined by a square step.
 * @type {(side: Side, next: Side) => Point[]}
 */
function joint(side, next) {
  const [{ axis, points }, start] = [side, next.points[0]];
  const end = points[points.length - 1];
  if (axis === undefined || axis !== next.axis) return [0, 1].map(() => onto(side, onto(next, end)));
  const furthest = (start[axis] - end[axis]) * spanOf(points)[axis] > 0 ? start : end;
  return [onto(side, furthest), onto(next, furthest)];
}

/** @param {Point[]} loop */
function smoothed(loop) {
  const points = loop.map((_, i) => {
    const near = [0, 1, 2, 3, 4].map((step) => loop[(i + step) % loop.length]);
    return [0, 1].map((axis) => near.reduce((sum, point) => sum + point[axis], 0) / near.length);
  });
  return { points: [...points, points[0]], isWall: Boolean(median(loop.map((point) => point[2]))) };
}

/**
 * The lines of a loop, in turn. Those that are nearly along an axis are made exactly so.
 * @param {Point[]} loop
 */
export function straighten(loop) {
  if (loop.length < SMALL) return [smoothed(loop)];
  // It begins at a corner, or a side would be cut in two.
  const start = loop.reduce((best, [x, y], i) => (x + y < loop[best][0] + loop[best][1] ? i : best), 0);
  const rough = runsOf([...loop.slice(start), ...loop.slice(0, start + 1)]).map(sideOf);
  /** @type {Side[]} */
  const sides = [];
  rough.forEach((side, i) => {
    const [last, next] = [sides[sides.length - 1], rough[(i + 1) % rough.length]];
    const isShort = side.axis === undefined && Math.hypot(...spanOf(side.points)) < CORNER;
    if (isShort && (last ?? rough[rough.length - 1])?.axis !== undefined && next.axis !== undefined) return;
    if (last && isInLine(last, side)) {
      last.points = last.points.concat(side.points);
      last.level = sideOf(last.points).level;
    } else sides.push(side);
  });
  const joints = sides.map((side, i) => joint(side, sides[(i + 1) % sides.length]));
  return sides.map(({ isWall }, i) => ({ points: [...joints[(i || sides.length) - 1], joints[i][0]], isWall }));
}

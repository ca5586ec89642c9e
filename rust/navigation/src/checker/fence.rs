//! A fence round the building that a map shows.
//!
//! When no way is open, the robot doubts its map, as doors and furniture move. With no walls at all,
//! it would expect a way round the outside, and search every room for a gap that leads there.

use std::collections::VecDeque;

use sidestep_geometry::{Point, bounding_box, minus};

/// The side of a cell, in metres.
const CELL: f64 = 0.1;
/// The outside begins this many cells from the walls. So whatever is up to twice as thick, such as a
/// cupboard, is a part of the building, and may have gone.
const THICK: usize = 5;
/// A larger building than this many cells gets no fence, since it would take too long to find.
const MOST_CELLS: usize = 1_000_000;

/// Places just outside the outer `walls`. There are none unless both `ends` of the way are within one
/// building, since the way must then lead over ground that the map does not show.
pub(super) fn fence(walls: &[Point], ends: [Point; 2]) -> Vec<Point> {
    let [low, high] = bounding_box(walls.iter().copied().chain(ends));
    let border = THICK + 2;
    let size =
        minus(high, low).map(|side| ((side / CELL) as usize).min(MOST_CELLS) + 2 * border + 1);
    if size[0].saturating_mul(size[1]) > MOST_CELLS {
        return Vec::new();
    }
    let cell_of = |point: Point| {
        let [x, y] = minus(point, low).map(|at| (at / CELL) as usize + border);
        y * size[0] + x
    };
    let from_walls = steps(size, walls.iter().map(|&point| cell_of(point)), |_| true);
    let outside = steps(size, [0].into_iter(), |cell| from_walls[cell] > THICK);
    let cells = 0..outside.len();
    let depths = steps(size, cells.clone().filter(|&cell| outside[cell] < usize::MAX), |_| true);

    let [start, goal] = ends.map(cell_of);
    let is_inside = |cell: usize| depths[cell] > THICK;
    if !is_inside(start) || steps(size, [start].into_iter(), is_inside)[goal] == usize::MAX {
        return Vec::new();
    }
    let centre = |cell: usize| {
        let at = [cell % size[0], cell / size[0]];
        [0, 1].map(|axis| low[axis] + (at[axis] as f64 - border as f64 + 0.5) * CELL)
    };
    cells.filter(|&cell| depths[cell] == THICK).map(centre).collect()
}

/// How many of a chess king's steps each cell is from the nearest start, over cells that are open.
fn steps(
    [columns, rows]: [usize; 2],
    starts: impl Iterator<Item = usize>,
    is_open: impl Fn(usize) -> bool,
) -> Vec<usize> {
    let mut steps = vec![usize::MAX; columns * rows];
    let mut queue: VecDeque<_> = starts.inspect(|&cell| steps[cell] = 0).collect();
    while let Some(cell) = queue.pop_front() {
        let round = |at: usize, end: usize| at.saturating_sub(1)..end.min(at + 2);
        for y in round(cell / columns, rows) {
            for next in round(cell % columns, columns).map(|x| y * columns + x) {
                if steps[next] == usize::MAX && is_open(next) {
                    steps[next] = steps[cell] + 1;
                    queue.push_back(next);
                }
            }
        }
    }
    steps
}

#[cfg(test)]
mod tests {
    use sidestep_geometry::apart;

    use super::*;

    /// The walls of a room, with a gap of 0.6 m in the top one.
    fn room(left: f64) -> Vec<Point> {
        let along = (0..=60).map(|step| f64::from(step) / 15.0);
        let sides = along.flat_map(|at| [[at, 0.0], [at, 4.0], [0.0, at], [4.0, at]]);
        let walls = sides.filter(|&point| apart(point, [2.0, 4.0]) > 0.3);
        walls.map(|[x, y]| [left + x, y]).collect()
    }

    #[test]
    fn it_runs_round_rooms_that_adjoin_and_not_between_them() {
        let fence = fence(&[room(0.0), room(4.3)].concat(), [[1.0, 1.0], [7.0, 3.0]]);
        let distance = |place| fence.iter().map(|&at| apart(at, place)).fold(f64::MAX, f64::min);
        let edges = [[0.0, 2.0], [2.0, 4.0], [4.15, 0.0], [8.3, 2.0]];
        assert!(edges.into_iter().all(|place| distance(place) < 0.25));
        assert!(distance([4.15, 2.0]) > 1.9);
    }

    #[test]
    fn there_is_none_if_the_way_must_leave_the_map() {
        let walls = [room(0.0), room(7.0)].concat();
        for ends in [[[1.0, 1.0], [8.0, 1.0]], [[1.0, 1.0], [1.0, 9.0]], [[1.0, -3.0], [1.0, 1.0]]]
        {
            assert_eq!(fence(&walls, ends), Vec::<Point>::new());
        }
        assert_eq!(fence(&walls, [[1.0, 1.0], [1e12, 1e12]]), Vec::<Point>::new());
    }
}

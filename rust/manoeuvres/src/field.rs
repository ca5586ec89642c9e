//! How far it is to a goal by road, roughly. This only guides a search, so nothing rests on it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use sidestep_geometry::{Point, length};

/// The least side of a cell, in metres.
const FINEST: f64 = 1.0;
/// A metre through a wall counts as so many. Cells are coarse, so a way is never ruled out.
const THROUGH_WALLS: f64 = 8.0;

/// Distances at the points of a grid.
pub(crate) struct Field {
    origin: Point,
    cell: f64,
    size: [usize; 2],
    distances: Vec<f64>,
}

impl Field {
    /// Covers a box with about `cells` cells at most. `is_goal` is also told the side of a cell.
    pub(crate) fn new(
        [low, high]: [Point; 2],
        cells: usize,
        is_goal: impl Fn(Point, f64) -> bool,
        is_wall: impl Fn(Point) -> bool,
    ) -> Self {
        let ([width, height], cells) = ([0, 1].map(|i| high[i] - low[i]), cells as f64);
        let cell = (width * height / cells).sqrt().max((width + height) / cells).max(FINEST);
        let size = [width, height].map(|side| (side / cell) as usize + 2);
        let place = |at: usize| {
            [low[0] + (at % size[0]) as f64 * cell, low[1] + (at / size[0]) as f64 * cell]
        };
        let mut distances = vec![f64::INFINITY; size[0] * size[1]];
        let goals = (0..distances.len()).filter(|&at| is_goal(place(at), cell));
        // Floats that are not negative keep their order as integers.
        let mut open = BinaryHeap::from_iter(goals.map(|at| Reverse((0, at))));
        open.iter().for_each(|&Reverse((_, at))| distances[at] = 0.0);
        while let Some(Reverse((bits, at))) = open.pop() {
            let distance = f64::from_bits(bits);
            if distance > distances[at] {
                continue;
            }
            let stride = if distance > 0.0 && is_wall(place(at)) { THROUGH_WALLS } else { 1.0 };
            for [right, up] in [-1, 0, 1].into_iter().flat_map(|up| [[-1, up], [0, up], [1, up]]) {
                let column = (at % size[0]).wrapping_add_signed(right);
                let row = (at / size[0]).wrapping_add_signed(up);
                let further = distance + stride * cell * length([right as f64, up as f64]);
                if column < size[0] && row < size[1] && further < distances[row * size[0] + column]
                {
                    distances[row * size[0] + column] = further;
                    open.push(Reverse((further.to_bits(), row * size[0] + column)));
                }
            }
        }
        Self { origin: low, cell, size, distances }
    }

    /// The metres from `point`. Beyond the grid, those to its edge are added, unless the goal runs
    /// off the grid there.
    pub(crate) fn distance(&self, point: Point) -> f64 {
        let exact = [0, 1].map(|i| (point[i] - self.origin[i]) / self.cell);
        let within = [0, 1].map(|i| exact[i].clamp(0.0, self.size[i] as f64 - 1.001));
        let ([column, row], [right, up]) = (within.map(|at| at as usize), within.map(f64::fract));
        let along = |row: usize| {
            let at = row * self.size[0] + column;
            self.distances[at] * (1.0 - right) + self.distances[at + 1] * right
        };
        let beyond = self.cell * length([exact[0] - within[0], exact[1] - within[1]]);
        let distance = along(row) * (1.0 - up) + along(row + 1) * up;
        if distance > 0.0 { distance + beyond } else { 0.0 }
    }
}

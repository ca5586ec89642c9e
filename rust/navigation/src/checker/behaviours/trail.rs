//! Where the robot has been lately, so that it can roam over fresh ground.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use sidestep_geometry::{Point, Segment, apart, length, minus, moved};

/// The trail is this many cells to each side of the robot's way.
const HALF_WIDTH: i32 = 2;
/// Past this many cells, the older half is forgotten.
const CAPACITY: usize = 50_000;

#[derive(Debug)]
pub(super) struct Trail {
    cell: f64,
    /// Each cell of the trail, with the value of `marked` when the robot last passed it.
    cells: FxHashMap<[i32; 2], u64>,
    marked: u64,
    /// Places are marked only once they are behind, or no straight would stay fresh to its end.
    recent: VecDeque<Point>,
}

impl Trail {
    pub(super) fn new(half_width: f64) -> Self {
        let cell = half_width / f64::from(HALF_WIDTH);
        Self { cell, cells: FxHashMap::default(), marked: 0, recent: VecDeque::new() }
    }

    pub(super) fn visit(&mut self, place: Point) {
        if self.recent.back().is_none_or(|&last| apart(last, place) >= self.cell) {
            self.recent.push_back(place);
        }
        if self.recent.len() > HALF_WIDTH as usize + 2
            && let Some(past) = self.recent.pop_front()
        {
            self.marked += 1;
            let ([x, y], steps) = (self.cell_of(past), || -HALF_WIDTH..=HALF_WIDTH);
            let square = steps().flat_map(|i| steps().map(move |j| [i, j]));
            let disc = square.filter(|[i, j]| i * i + j * j <= HALF_WIDTH * HALF_WIDTH);
            let cells = disc.map(|[i, j]| [x.saturating_add(i), y.saturating_add(j)]);
            self.cells.extend(cells.map(|cell| (cell, self.marked)));
        }
        if self.cells.len() > CAPACITY {
            self.fade();
        }
    }

    /// Forgets the older half.
    pub(super) fn fade(&mut self) {
        let oldest = self.cells.values().copied().min().unwrap_or(0);
        self.cells.retain(|_, &mut when| when > oldest.midpoint(self.marked));
    }

    /// How many metres of a straight are off the trail.
    pub(super) fn freshness(&self, Segment(from, to): Segment) -> f64 {
        let way = minus(to, from);
        let samples = (length(way) / self.cell).ceil().clamp(1.0, 100.0);
        let places = (1..=samples as u32).map(|at| moved(from, way, f64::from(at) / samples));
        let fresh = places.filter(|&place| !self.cells.contains_key(&self.cell_of(place)));
        fresh.count() as f64 * length(way) / samples
    }

    fn cell_of(&self, place: Point) -> [i32; 2] {
        place.map(|at| (at / self.cell).floor() as i32)
    }
}

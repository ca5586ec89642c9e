//! What a metre costs at each place: more near obstacles, and more on the paths that people take.
//!
//! This only prices and estimates. What is safe is decided on the points themselves.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use sidestep_geometry::{Point, Segment, apart, length, minus};
use sidestep_logic::Letter;

use super::room::Room;
use crate::Region;
use crate::clearance::Clearance;

/// A grid over more floor than this many cells would cover has larger cells.
const MOST_CELLS: f64 = 4e6;
/// A straight is priced at no more places than this.
const MOST_SAMPLES: f64 = 256.0;
/// What a metre costs more where the robot would be in the way of people who walk as they have lately.
const ON_A_PATH: u16 = 2;
/// No metre costs more than this.
pub(super) const DEAREST: u32 = 40;
/// What a step to the next node costs on open floor.
pub(super) const UNIT: u32 = 64;

/// What becomes of the nodes in a keep-out region.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Toll {
    Shut,
    /// A way crosses as few as it can.
    Dear,
}

#[derive(Debug)]
pub(super) struct Terrain {
    room: Room,
    grid: Clearance,
    corners: [Point; 2],
    /// The cost of a metre at each of the grid's levels of clearance.
    prices: [f32; 256],
    /// The cost of a step onto each node, in `UNIT`s, or 0 if the node is shut. A node covers two
    /// cells each way, and has the price of the best of the four.
    step_costs: Vec<u16>,
    size: [usize; 2],
    /// Whether each node is on such a path. It is empty if nobody has been about.
    paths: Vec<bool>,
}

impl Terrain {
    pub(super) fn new(room: Room) -> Self {
        let grid = Clearance::new(room.cell(), room.ample);
        // The grid can make a gap seem narrower than it is.
        let least = room.least - room.cell() / 2.0;
        let prices = std::array::from_fn(|level| match grid.metres(level as u8) {
            clearance if clearance < least => f32::INFINITY,
            clearance => room.price(clearance.max(room.least)) as f32,
        });
        let (corners, step_costs, size, paths) = Default::default();
        Self { room, grid, corners, prices, step_costs, size, paths }
    }

    /// Lays the grid over these obstacle `points` and these `places`, with room to go round them.
    /// [`Self::mark`] must follow.
    pub(super) fn lay(
        &mut self,
        points: impl Iterator<Item = Point> + Clone,
        places: impl Iterator<Item = Point>,
    ) {
        let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for point in points.clone().chain(places) {
            low = [0, 1].map(|axis| low[axis].min(point[axis]));
            high = [0, 1].map(|axis| high[axis].max(point[axis]));
        }
        let [width, height] = minus(high, low).map(|side| side + 10.0);
        let cell = (width * height / MOST_CELLS).sqrt() / self.room.cell();
        let cell = self.room.cell() * cell.max(1.0).log2().ceil().exp2();
        if cell != self.grid.cell() {
            self.grid = Clearance::new(cell, self.room.ample);
        }
        // Nodes keep their places as the corners change.
        let (pitch, border) = (2.0 * cell, self.room.ample + 6.0 * cell);
        low = low.map(|at| ((at - border) / pitch).floor() * pitch);
        self.size = minus(high, low).map(|side| ((side + border) / pitch) as usize + 1);
        self.corners = [low, [0, 1].map(|axis| low[axis] + self.size[axis] as f64 * pitch)];
        self.grid.fill(self.corners, points);
        self.paths.clear();
    }

    /// Takes all within `range` of these `footprints` for people's paths.
    pub(super) fn tread(&mut self, footprints: impl Iterator<Item = Point>, range: f64) {
        for [x, y] in footprints {
            self.paths.resize(self.size[0] * self.size[1], false);
            for row in self.span(1, [y - range, y + range]) {
                let first = row * self.size[0];
                let half_chord = (range * range - (self.centre(first)[1] - y).powi(2)).sqrt();
                let columns = self.span(0, [x - half_chord, x + half_chord]);
                self.paths[first..][columns].fill(true);
            }
        }
    }

    /// Prices the nodes, with a `toll` on those within `rim` of some regions.
    pub(super) fn mark(&mut self, regions: &[Region], rim: f64, toll: Toll) {
        let (low, cell, pitch) = (self.corners[0], self.grid.cell(), self.pitch());
        let (first, stride) = (self.grid.index(low.map(|at| at + cell / 2.0)), self.grid.width());
        let [columns, rows] = self.size;
        self.step_costs.clear();
        self.step_costs.resize(columns * rows, 0);
        let by_level = self
            .prices
            .map(|price| if price.is_finite() { (price * UNIT as f32) as u16 } else { 0 });
        // The outermost nodes stay shut, so that no neighbour is ever off the grid.
        for (row, step_costs) in
            self.step_costs.chunks_exact_mut(columns).enumerate().take(rows - 1).skip(1)
        {
            let [upper, lower] = [0, 1].map(|half| {
                self.grid.levels()[first + (2 * row + half) * stride..][..2 * columns]
                    .as_chunks::<2>()
                    .0
            });
            for at in 1..columns - 1 {
                let best = upper[at][0].max(upper[at][1]).max(lower[at][0].max(lower[at][1]));
                step_costs[at] = by_level[usize::from(best)];
            }
        }
        for (cost, &is_path) in self.step_costs.iter_mut().zip(&self.paths) {
            *cost += u16::from(is_path && *cost != 0) * ON_A_PATH * UNIT as u16;
        }

        // No step between two open nodes may cross a region, however thin that is.
        let rim = rim.max(pitch * FRAC_1_SQRT_2);
        for region in regions {
            let [bottom, top] = region.bounds(rim + pitch).map(|corner| corner[1]);
            for row in self.span(1, [bottom, top]) {
                let start = [0.0, low[1] + (row as f64 + 0.5) * pitch];
                // A gap between a region and a wall must not seem wider than it is, or the search
                // would spend all of its budget there.
                let beside = region.chords(rim + pitch, start, [1.0, 0.0]);
                for chord in beside.into_iter().filter(|_| toll == Toll::Shut) {
                    for at in self.span(0, chord) {
                        let corner = first + 2 * (row * stride + at);
                        let levels =
                            [0, 1, stride, stride + 1].map(|by| self.grid.levels()[corner + by]);
                        self.step_costs[row * columns + at] *=
                            u16::from(levels.iter().all(|&at| by_level[usize::from(at)] != 0));
                    }
                }
                let price = if toll == Toll::Dear { (DEAREST * UNIT) as u16 } else { 0 };
                for chord in region.chords(rim, start, [1.0, 0.0]) {
                    let within = self.span(0, chord);
                    for cost in &mut self.step_costs[row * columns..][within] {
                        *cost = price * u16::from(*cost != 0);
                    }
                }
            }
        }
    }

    /// Fills in, for each node, the labels of the regions that its centre is in.
    pub(super) fn label<'a>(
        &self,
        regions: impl Iterator<Item = (Letter, &'a Region)>,
        letters: &mut Vec<Letter>,
    ) {
        letters.clear();
        letters.resize(self.step_costs.len(), 0);
        for (label, region) in regions {
            for row in self.span(1, region.bounds(0.0).map(|corner| corner[1])) {
                let start = [0.0, self.corners[0][1] + (row as f64 + 0.5) * self.pitch()];
                for chord in region.chords(0.0, start, [1.0, 0.0]) {
                    let within = &mut letters[row * self.size[0]..][self.span(0, chord)];
                    within.iter_mut().for_each(|letter| *letter |= label);
                }
            }
        }
    }

    /// Whether the robot fits at a place, roughly.
    pub(super) fn is_open(&self, place: Point) -> bool {
        self.prices[usize::from(self.level(place))].is_finite()
    }

    /// The columns or rows whose centres are between two `ends`, along an axis.
    fn span(&self, axis: usize, ends: [f64; 2]) -> Range<usize> {
        let [start, end] = ends.map(|at| {
            let node = ((at - self.corners[0][axis]) / self.pitch() - 0.5).ceil();
            (node as usize).min(self.size[axis])
        });
        start..end.max(start)
    }

    /// The centres of the open nodes within `range` of a place.
    pub(super) fn centres_within(&self, place: Point, range: f64) -> impl Iterator<Item = Point> {
        let [columns, rows] =
            [0, 1].map(|axis| self.span(axis, [place[axis] - range, place[axis] + range]));
        let nodes = rows.flat_map(move |y| columns.clone().map(move |x| y * self.size[0] + x));
        let centres =
            nodes.filter(|&node| self.step_costs[node] != 0).map(|node| self.centre(node));
        centres.filter(move |&at| apart(at, place) <= range)
    }

    /// The distance to the nearest point, roughly, and no further than is ample.
    pub(super) fn clearance(&self, place: Point) -> f64 {
        self.grid.metres(self.level(place))
    }

    /// What it costs to drive along a segment, in metres of open floor.
    pub(super) fn cost(&self, Segment(from, to): Segment) -> f64 {
        let (along, dearest) = (minus(to, from), self.room.price(self.room.least) as f32);
        let samples = (length(along) / self.pitch()).ceil().clamp(1.0, MOST_SAMPLES);
        let step = along.map(|part| part / samples);
        let price = |sample: u32| {
            let place = [0, 1].map(|axis| from[axis] + (f64::from(sample) + 0.5) * step[axis]);
            self.prices[usize::from(self.level(place))].min(dearest)
                + f32::from(u16::from(self.is_path(place)) * ON_A_PATH)
        };
        f64::from((0..samples as u32).map(price).sum::<f32>()) * length(step)
    }

    #[inline]
    fn is_path(&self, place: Point) -> bool {
        !self.paths.is_empty() && {
            let [x, y] = [0, 1].map(|axis| {
                let node = (place[axis] - self.corners[0][axis]) / self.pitch();
                (node as usize).min(self.size[axis] - 1)
            });
            self.paths[y * self.size[0] + x]
        }
    }

    #[inline]
    fn level(&self, place: Point) -> u8 {
        let [low, high] = self.corners;
        let is_covered = (0..2).all(|axis| (low[axis]..high[axis]).contains(&place[axis]));
        if is_covered { self.grid.level(place) } else { u8::MAX }
    }

    /// About what it took to lay it.
    pub(super) fn effort(&self) -> usize {
        self.step_costs.len()
    }

    #[inline]
    pub(super) fn step_costs(&self) -> &[u16] {
        &self.step_costs
    }

    pub(super) fn columns(&self) -> usize {
        self.size[0]
    }

    pub(super) fn pitch(&self) -> f64 {
        2.0 * self.grid.cell()
    }

    #[inline]
    pub(super) fn centre(&self, node: usize) -> Point {
        let at = [node % self.size[0], node / self.size[0]];
        [0, 1].map(|axis| self.corners[0][axis] + (at[axis] as f64 + 0.5) * self.pitch())
    }

    /// The four nodes round a place, or the nearest four to one that is off the grid.
    #[inline]
    pub(super) fn nodes_round(&self, place: Point) -> [usize; 4] {
        let [x, y] = [0, 1].map(|axis| {
            let at = (place[axis] - self.corners[0][axis]) / self.pitch() - 0.5;
            (at as usize).clamp(1, self.size[axis] - 3)
        });
        [0, 1, self.size[0], self.size[0] + 1].map(|step| y * self.size[0] + x + step)
    }

    /// The open nodes along the edges that face a place off the grid. Nothing is known between.
    pub(super) fn nodes_facing(&self, place: Point) -> impl Iterator<Item = usize> {
        let ([columns, rows], [low, high]) = (self.size, self.corners);
        let column = [(place[0] < low[0], 1), (place[0] > high[0], columns - 2)];
        let row = [(place[1] < low[1], 1), (place[1] > high[1], rows - 2)];
        let facing = |sides: [(bool, usize); 2]| sides.into_iter().filter(|side| side.0);
        let upright =
            facing(column).flat_map(move |(_, x)| (0..rows).map(move |y| y * columns + x));
        upright.chain(facing(row).flat_map(move |(_, y)| y * columns..(y + 1) * columns))
    }
}

//! What a metre costs at each place, and the cheapest way from anywhere to some places.
//!
//! This only prices and estimates. What is safe is decided on the points themselves.

use std::cmp::Reverse;
use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use sidestep_geometry::{Point, Segment, length, minus};
use sidestep_logic::Letter;

use super::room::Room;
use crate::Region;
use crate::clearance::Clearance;

/// A grid over more floor than this many cells would cover has larger cells.
const MOST_CELLS: f64 = 4e6;
/// A straight is priced at no more places than this.
const MOST_SAMPLES: f64 = 256.0;
/// No metre costs more, so that a ring of buckets can hold all the nodes that wait.
pub(super) const DEAREST: u32 = 40;
const RING: usize = 64;
/// What a step to the next node costs on open floor, and one across a corner.
const UNIT: u32 = 64;
const DIAGONAL: u32 = 91;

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
        Self { room, grid, corners: [[0.0; 2]; 2], prices, step_costs: Vec::new(), size: [0; 2] }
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
        centres.filter(move |&at| length(minus(at, place)) <= range)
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
        };
        f64::from((0..samples as u32).map(price).sum::<f32>()) * length(step)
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
    fn nodes_round(&self, place: Point) -> [usize; 4] {
        let [x, y] = [0, 1].map(|axis| {
            let at = (place[axis] - self.corners[0][axis]) / self.pitch() - 0.5;
            (at as usize).clamp(1, self.size[axis] - 3)
        });
        [0, 1, self.size[0], self.size[0] + 1].map(|step| y * self.size[0] + x + step)
    }

    /// The open nodes along the edges that face a place off the grid. Nothing is known between.
    fn nodes_facing(&self, place: Point) -> impl Iterator<Item = usize> {
        let ([columns, rows], [low, high]) = (self.size, self.corners);
        let column = [(place[0] < low[0], 1), (place[0] > high[0], columns - 2)];
        let row = [(place[1] < low[1], 1), (place[1] > high[1], rows - 2)];
        let facing = |sides: [(bool, usize); 2]| sides.into_iter().filter(|side| side.0);
        let upright =
            facing(column).flat_map(move |(_, x)| (0..rows).map(move |y| y * columns + x));
        upright.chain(facing(row).flat_map(move |(_, y)| y * columns..(y + 1) * columns))
    }
}

/// The cost from each node to the nearest of some places.
///
/// It is Dijkstra's search outwards from those places, run only as far as the questions so far
/// need.
#[derive(Debug, Default)]
pub(super) struct Field {
    /// In units, beyond `base` metres.
    costs: Vec<u32>,
    base: f64,
    target: Point,
    /// A step costs at least a unit, so nodes can wait in buckets of that width, in any order.
    buckets: Vec<Vec<u32>>,
    /// The nodes at which it starts, the dearest first.
    seeds: Vec<(u32, u32)>,
    waiting: usize,
    /// Every cost under this many units is final.
    settled: u32,
    /// How many nodes it has visited.
    pub(super) effort: usize,
}

impl Field {
    pub(super) fn start(&mut self, terrain: &Terrain, places: &[Point]) {
        self.costs.clear();
        self.costs.resize(terrain.step_costs.len(), u32::MAX);
        self.buckets.resize(RING, Vec::new());
        self.buckets.iter_mut().for_each(Vec::clear);
        (self.waiting, self.settled, self.effort) = (0, 0, 0);
        self.target = places.first().copied().unwrap_or_default();

        let seed = |node: usize, place: Point| (length(minus(terrain.centre(node), place)), node);
        let round =
            places.iter().flat_map(|&at| terrain.nodes_round(at).map(|node| seed(node, at)));
        let facing = terrain.nodes_facing(self.target).map(|node| seed(node, self.target));
        let seeds = round.chain(facing.filter(|_| !places.is_empty()));
        let seeds: Vec<_> = seeds.filter(|&(_, node)| terrain.step_costs[node] != 0).collect();
        self.base = seeds.iter().map(|seed| seed.0).fold(f64::INFINITY, f64::min);
        let in_units = |(cost, node)| {
            (((cost - self.base) / terrain.pitch() * f64::from(UNIT)) as u32, node as u32)
        };
        self.seeds = seeds.into_iter().map(in_units).collect();
        self.seeds.sort_unstable_by_key(|&seed| Reverse(seed));
    }

    /// The cost from `place`. `surcharge` multiplies that of a step from a node in some direction, and
    /// is 0 if the step is barred.
    pub(super) fn at(
        &mut self,
        terrain: &Terrain,
        place: Point,
        surcharge: &impl Fn(usize, Point) -> u32,
    ) -> f64 {
        let nodes = terrain.nodes_round(place);
        let cheapest = |costs: &[u32]| {
            nodes.into_iter().fold((u32::MAX, 0), |best, at| best.min((costs[at], at)))
        };
        let is_open = nodes.iter().any(|&node| terrain.step_costs[node] != 0);
        while is_open
            && cheapest(&self.costs).0 / UNIT >= self.settled
            && self.waiting + self.seeds.len() > 0
        {
            self.spread(terrain, surcharge);
        }
        let (cost, node) = cheapest(&self.costs);
        if cost == u32::MAX {
            return f64::INFINITY;
        }
        let centre = terrain.centre(node);
        // Within a pitch of the node, the field's own slope is unknown. Further off, the floor is open.
        let rest = match length(minus(place, centre)) {
            near if near < 2.0 * terrain.pitch() => near,
            _ => length(minus(place, self.target)) - length(minus(centre, self.target)),
        };
        (self.base + f64::from(cost) / f64::from(UNIT) * terrain.pitch() + rest).max(0.0)
    }

    /// Runs to its end, and gives a test of whether a node was reached.
    pub(super) fn flood(mut self, terrain: &Terrain) -> impl Fn(usize) -> bool + use<> {
        while self.waiting + self.seeds.len() > 0 {
            self.spread(terrain, &|_, _| 1);
        }
        move |node| self.costs[node] != u32::MAX
    }

    /// The nodes of the cheapest way from a place that has been asked about.
    pub(super) fn way(&self, terrain: &Terrain, place: Point) -> impl Iterator<Item = usize> {
        let cost = |node: &usize| self.costs[*node];
        let first = terrain.nodes_round(place).into_iter().min_by_key(cost);
        std::iter::successors(first, move |node| {
            let round = neighbours(terrain).map(|(step, ..)| node.wrapping_add_signed(step));
            round.into_iter().min_by_key(cost).filter(|next| cost(next) < cost(node))
        })
    }

    /// Settles one more bucket.
    fn spread(&mut self, terrain: &Terrain, surcharge: &impl Fn(usize, Point) -> u32) {
        let (now, neighbours) = (self.settled, neighbours(terrain));
        while let Some((cost, node)) = self.seeds.pop_if(|seed| seed.0 / UNIT <= now) {
            self.lower(node as usize, cost);
        }
        let mut bucket = std::mem::take(&mut self.buckets[now as usize % RING]);
        self.waiting -= bucket.len();
        self.effort += bucket.len();
        for node in bucket.drain(..).map(|node| node as usize) {
            let cost = self.costs[node];
            if cost / UNIT < now {
                continue;
            }
            // Few neighbours are lowered, and a branch for each would be mispredicted.
            let mut lowered = 0_u32;
            for (at, &(step, stride, _)) in neighbours.iter().enumerate() {
                let next = node.wrapping_add_signed(step);
                let step_cost = u32::from(terrain.step_costs[next]);
                lowered |= u32::from(
                    (step_cost != 0) & (cost + stride * step_cost / UNIT < self.costs[next]),
                ) << at;
            }
            while lowered != 0 {
                let (step, stride, towards) = neighbours[lowered.trailing_zeros() as usize];
                let next = node.wrapping_add_signed(step);
                let step_cost = (u32::from(terrain.step_costs[next]) * surcharge(next, towards))
                    .min(DEAREST * UNIT);
                if step_cost != 0 {
                    self.lower(next, cost + stride * step_cost / UNIT);
                }
                lowered &= lowered - 1;
            }
        }
        self.buckets[now as usize % RING] = bucket;
        self.settled += 1;
    }

    #[inline(always)]
    fn lower(&mut self, node: usize, cost: u32) {
        let before = self.costs[node];
        if cost < before {
            self.costs[node] = cost;
            if cost / UNIT != before / UNIT {
                self.buckets[(cost / UNIT) as usize % RING].push(node as u32);
                self.waiting += 1;
            }
        }
    }
}

/// The step to each neighbour, its length, and the direction from there back.
fn neighbours(terrain: &Terrain) -> [(isize, u32, Point); 8] {
    [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]].map(|[x, y]: [i8; 2]| {
        let step = isize::from(y) * terrain.size[0] as isize + isize::from(x);
        (step, if x * y == 0 { UNIT } else { DIAGONAL }, [-x, -y].map(f64::from))
    })
}

//! The cost from each node of a terrain to the nearest of some places.
//!
//! It is Dijkstra's search outwards from those places, run only as far as the questions so far need.

use std::cmp::Reverse;

use sidestep_geometry::{Point, apart};

use super::terrain::{DEAREST, Terrain, UNIT};

/// How many buckets the nodes wait in. No step is so dear that it would go round them all.
const RING: usize = 64;
/// What a step across a corner costs on open floor.
const DIAGONAL: u32 = 91;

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
        self.costs.resize(terrain.step_costs().len(), u32::MAX);
        self.buckets.resize(RING, Vec::new());
        self.buckets.iter_mut().for_each(Vec::clear);
        (self.waiting, self.settled, self.effort) = (0, 0, 0);
        self.target = places.first().copied().unwrap_or_default();

        let seed = |node: usize, place: Point| (apart(terrain.centre(node), place), node);
        let round =
            places.iter().flat_map(|&at| terrain.nodes_round(at).map(|node| seed(node, at)));
        let facing = terrain.nodes_facing(self.target).map(|node| seed(node, self.target));
        let seeds = round.chain(facing.filter(|_| !places.is_empty()));
        let seeds: Vec<_> = seeds.filter(|&(_, node)| terrain.step_costs()[node] != 0).collect();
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
        let is_open = nodes.iter().any(|&node| terrain.step_costs()[node] != 0);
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
        let rest = match apart(place, centre) {
            near if near < 2.0 * terrain.pitch() => near,
            _ => apart(place, self.target) - apart(centre, self.target),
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
                let step_cost = u32::from(terrain.step_costs()[next]);
                lowered |= u32::from(
                    (step_cost != 0) & (cost + stride * step_cost / UNIT < self.costs[next]),
                ) << at;
            }
            while lowered != 0 {
                let (step, stride, towards) = neighbours[lowered.trailing_zeros() as usize];
                let next = node.wrapping_add_signed(step);
                let step_cost = (u32::from(terrain.step_costs()[next]) * surcharge(next, towards))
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
        let step = isize::from(y) * terrain.columns() as isize + isize::from(x);
        (step, if x * y == 0 { UNIT } else { DIAGONAL }, [-x, -y].map(f64::from))
    })
}

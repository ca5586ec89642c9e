//! The cheapest way across a grid, by A*, pulled straight. What has not been seen is taken as free.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::SQRT_2;

use sidestep_geometry::{Point, dot, length, minus};

use crate::Region;
use crate::clearance::Clearance;

/// What a metre costs more at the edge of easy room, and where the robot only just fits.
const CRAMPED: f64 = 1.5;
const SQUEEZED: f64 = 12.0;
/// Above 1, the search hurries and may miss the cheapest way by that factor.
const HASTE: f64 = 1.1;
/// What the last way costs against any other, so that the robot does not dither between two.
const LOYALTY: f32 = 0.85;
/// No straight piece spans more cells than this, which keeps pulling it straight cheap.
const LONGEST_PULL: usize = 120;

/// Distances from the robot's centre to obstacles, in rising order.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// With less, it cannot pass.
    pub tightest: f64,
    /// With less, it must creep.
    pub least: f64,
    /// With less, it can pass only if it is lined up.
    pub easy: f64,
    /// More is worth nothing.
    pub ample: f64,
}

impl Room {
    /// The side of a grid's cells.
    pub(crate) fn cell(self) -> f64 {
        (self.easy / 7.5).max(0.04)
    }

    /// What a metre costs with so much clearance.
    pub(crate) fn price(self, clearance: f64) -> f64 {
        let short = ((self.ample - clearance) / (self.ample - self.easy)).max(0.0);
        match clearance {
            _ if clearance < self.tightest => f64::INFINITY,
            _ if clearance < self.least => {
                let tightness = (self.least - clearance) / (self.least - self.tightest);
                1.0 + CRAMPED + SQUEEZED * (1.0 + tightness)
            }
            _ if clearance < self.easy => {
                let tightness = (self.easy - clearance) / (self.easy - self.least);
                1.0 + CRAMPED + SQUEEZED * tightness
            }
            _ => 1.0 + CRAMPED * short * short,
        }
    }
}

/// Where a way is to lead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    /// The way ends as near this as there is room.
    pub point: Point,
    /// It may end this far off.
    pub radius: f64,
    /// It may pass no place from which the start and the goal are together further than this.
    pub longest: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    cost: f32,
    /// 0 until it is reached, and then one more than the number of the step that led here.
    step: u8,
    closed: bool,
    familiar: bool,
}

#[derive(Debug)]
pub(crate) struct Search {
    pub(crate) grid: Clearance,
    /// The price of a metre at each level of clearance.
    prices: [f32; 256],
    /// One-way regions, each with its direction, and how far round them that is kept to.
    lanes: Vec<(Region, Point)>,
    verge: f64,
    cells: Vec<Cell>,
    /// The cells that the last search wrote to. They are few, so only they are wiped for the next.
    touched: Vec<usize>,
    open: BinaryHeap<Reverse<(u32, u32)>>,
    trail: Vec<Point>,
    /// How many cells the last search took up.
    pub(crate) effort: usize,
}

impl Search {
    pub(crate) fn new(cell: f64, room: Room, lanes: &[Region]) -> Self {
        let lanes =
            lanes.iter().map(|&lane| (lane, [lane.heading.cos(), lane.heading.sin()])).collect();
        let grid = Clearance::new(cell, room.ample);
        let prices = std::array::from_fn(|level| room.price(grid.metres(level as u8)) as f32);
        Self {
            grid,
            prices,
            lanes,
            verge: room.least / 2.0,
            cells: Vec::new(),
            touched: Vec::new(),
            open: BinaryHeap::new(),
            trail: Vec::new(),
            effort: 0,
        }
    }

    /// Two opposite corners of a box round each lane.
    pub(crate) fn lane_corners(&self) -> impl Iterator<Item = Point> {
        self.lanes.iter().flat_map(|(lane, _)| {
            let extent = lane.extent();
            [-1.0, 1.0].map(|side| [0, 1].map(|axis| lane.centre[axis] + side * extent[axis]))
        })
    }

    /// Replaces `way` with the corners of one from `start` to `goal`, or with nothing.
    ///
    /// The grid must be filled between `corners`. If the goal is beyond them, the way ends at their edge.
    pub(crate) fn find(
        &mut self,
        corners: [Point; 2],
        start: Point,
        goal: Goal,
        way: &mut Vec<Point>,
    ) {
        let Some(near) = self.nearest_room(corners, goal) else {
            self.effort = 0;
            return way.clear();
        };
        let Goal { point: goal, longest, .. } = goal;
        let Self { grid, prices, lanes, verge, cells, touched, open, trail, effort } = self;
        let (levels, width, size) = (grid.levels(), grid.width() as isize, grid.cell());
        let steps = [1, -1, width, -width, width + 1, width - 1, 1 - width, -1 - width];
        let offsets = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]]
            .map(|step| step.map(|at| f64::from(at) * size));
        let holds =
            |point: Point| (0..2).all(|at| (corners[0][at]..corners[1][at]).contains(&point[at]));
        touched.drain(..).for_each(|index| cells[index] = Cell::default());
        cells.resize(cells.len().max(levels.len()), Cell::default());
        if !way.is_empty() {
            touched.extend(trail.iter().filter(|&&at| holds(at)).map(|&at| grid.index(at)));
            touched.iter().for_each(|&index| cells[index].familiar = true);
        }
        way.clear();
        open.clear();
        let first = grid.index(start);
        open.push(Reverse((0, first as u32)));
        touched.push(first);
        *effort = levels.len() / 100;

        let mut index = loop {
            let Some(Reverse((_, index))) = open.pop() else { return };
            let index = index as usize;
            if std::mem::replace(&mut cells[index].closed, true) {
                continue;
            }
            *effort += 1;
            let place = grid.centre(index);
            if length(minus(place, goal)) <= near || !(holds(place) || holds(goal)) {
                break index;
            }
            if length(minus(place, start)) + length(minus(place, goal)) > longest || !holds(place) {
                continue;
            }
            for (number, step) in steps.into_iter().enumerate() {
                let next = index.wrapping_add_signed(step);
                if cells[next].closed || is_wrong_way(lanes, *verge, place, offsets[number]) {
                    continue;
                }
                let mut price = prices[usize::from(levels[next])];
                // A robot that finds itself too near something may still work its way out.
                if price.is_infinite() && levels[next] > levels[index] {
                    price = 2.0 * SQUEEZED as f32;
                }
                let stride = if number < 4 { size } else { SQRT_2 * size } as f32;
                let cost = cells[index].cost
                    + price * stride * if cells[next].familiar { LOYALTY } else { 1.0 };
                let cell = &mut cells[next];
                if cost.is_finite() && (cell.step == 0 || cost < cell.cost) {
                    touched.extend((cell.step == 0).then_some(next));
                    (cell.cost, cell.step) = (cost, number as u8 + 1);
                    let estimate =
                        cost + (HASTE * length(minus(minus(goal, place), offsets[number]))) as f32;
                    // Positive floats keep their order as integers.
                    open.push(Reverse((estimate.to_bits(), next as u32)));
                }
            }
        };

        trail.clear();
        // A cell's centre would not do for a tolerance that is finer than the grid.
        trail.extend((holds(goal) && grid.index(goal) == index).then_some(goal));
        while index != first {
            trail.push(grid.centre(index));
            index = index.wrapping_add_signed(-steps[usize::from(cells[index].step) - 1]);
        }
        trail.push(start);
        trail.reverse();
        self.pull_straight(way);
    }

    /// How near the goal a way can hope to come. Knowing that it cannot spares a search of everywhere.
    fn nearest_room(&self, [low, high]: [Point; 2], goal: Goal) -> Option<f64> {
        let size = self.grid.cell();
        let steps = (goal.radius / size).min(50.0) as i32;
        let offsets = (-steps..=steps).flat_map(|x| (-steps..=steps).map(move |y| [x, y]));
        let has_room = |offset: &Point| {
            let place = minus(goal.point, *offset);
            let is_known = (0..2).all(|axis| (low[axis]..high[axis]).contains(&place[axis]));
            !is_known || self.prices[usize::from(self.grid.level(place))].is_finite()
        };
        let open = offsets.map(|offset| offset.map(|at| f64::from(at) * size)).filter(has_room);
        let nearest = open.map(length).min_by(f64::total_cmp).filter(|&d| d <= goal.radius)?;
        Some((nearest + goal.radius / 4.0).min(goal.radius).max(nearest + 0.75 * size))
    }

    /// Goes straight from each corner to the furthest cell that costs no more that way.
    fn pull_straight(&self, way: &mut Vec<Point>) {
        let mut rest = &self.trail[..];
        way.push(rest[0]);
        while rest.len() > 1 {
            let (mut furthest, mut along) = (1, 0.0);
            for end in 1..rest.len().min(LONGEST_PULL) {
                along += self.cost(rest[end - 1], rest[end]);
                if end % 2 == 0 || end == rest.len() - 1 {
                    let direct = self.cost(rest[0], rest[end]);
                    if direct.is_finite() && direct <= 1.01 * along {
                        furthest = end;
                    } else if end > furthest + 16 {
                        break;
                    }
                }
            }
            rest = &rest[furthest..];
            way.push(rest[0]);
        }
    }

    fn cost(&self, from: Point, to: Point) -> f64 {
        let along = minus(to, from);
        let samples = (length(along) / self.grid.cell() - 0.5).ceil().max(1.0);
        let price = |sample: usize| {
            let share = sample as f64 / samples;
            let place = [0, 1].map(|at| from[at] + share * along[at]);
            if is_wrong_way(&self.lanes, self.verge, place, along) {
                return f32::INFINITY;
            }
            self.prices[usize::from(self.grid.level(place))]
        };
        f64::from((1..=samples as usize).map(price).sum::<f32>()) * length(along) / samples
    }
}

/// Whether a move from `place` is over 60 degrees off the way of a lane that is within `verge`.
#[inline]
pub(crate) fn is_wrong_way(
    lanes: &[(Region, Point)],
    verge: f64,
    place: Point,
    along: Point,
) -> bool {
    lanes
        .iter()
        .any(|&(lane, way)| lane.is_within(verge, place) && dot(along, way) < length(along) / 2.0)
}

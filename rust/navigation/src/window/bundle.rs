//! The trajectories of one speed and every turn rate, worked out side by side.
//!
//! These loops are over fixed rows of lanes, for the compiler to turn into vector instructions.

use std::array::from_fn;

use sidestep_geometry::{Point, Pose};

use super::fan::{Driving, Turning};
use crate::clearance::Clearance;
use crate::region::{Region, Side};
use crate::row::{LANES, Row};

/// Up to [`LANES`] trajectories.
#[derive(Debug, Default)]
pub(crate) struct Bundle {
    directions: Vec<Row>,
    /// The start, and then the end of each step.
    places: Vec<Row>,
    /// The grid's cell at the end of each step, and its level there.
    cells: Vec<[u32; LANES]>,
    levels: Vec<[u8; LANES]>,
    /// The least level that each meets.
    pub(crate) least: [u8; LANES],
    /// The levels by which each is short of room. The later a step, the more it counts.
    pub(crate) lack: [u32; LANES],
}

impl Bundle {
    pub(crate) fn aim(&mut self, turnings: &[Turning], steps: usize) {
        let turning = |lane: usize| &turnings[lane.min(turnings.len() - 1)];
        let direction =
            |step: usize| [0, 1].map(|axis| from_fn(|lane| turning(lane).directions[step][axis]));
        self.directions.clear();
        self.directions.extend((0..steps).map(direction));
        self.places.resize(steps + 1, Row::default());
        self.cells.resize(steps, [0; LANES]);
        self.levels.resize(steps, [0; LANES]);
    }

    /// The grid is not read for the first `open` metres, in which it shows nothing.
    #[inline(always)]
    pub(crate) fn drive(
        &mut self,
        driving: &Driving,
        period: f64,
        grid: &Clearance,
        roomy: u8,
        mut open: f32,
    ) {
        let (mut place, mut first, locate) = (Row::default(), 0, grid.locator());
        let steps = self.places[1..].iter_mut().zip(&mut self.cells).zip(&self.directions);
        for (((slot, cells), direction), speed) in steps.zip(&driving.speeds) {
            let stride = (speed * period) as f32;
            for lane in 0..LANES {
                place[0][lane] += stride * direction[0][lane];
                place[1][lane] += stride * direction[1][lane];
            }
            (*slot, *cells) = (place, locate(&place));
            open -= stride.abs();
            first += usize::from(open > 0.0);
        }
        let (skipped, levels) = self.levels.split_at_mut(first);
        skipped.fill([u8::MAX; LANES]);
        grid.read(&self.cells[first..], levels);

        let (mut lack, mut least) = ([0; LANES], [u8::MAX; LANES]);
        for (levels, weight) in levels.iter().zip(first as u16 + 1..) {
            for lane in 0..LANES {
                lack[lane] += u32::from(u16::from(roomy.saturating_sub(levels[lane])) * weight);
                least[lane] = least[lane].min(levels[lane]);
            }
        }
        (self.least, self.lack) = (least, lack);
    }

    /// The grid's level at the end of each step of one trajectory.
    #[inline(always)]
    pub(crate) fn levels(&self, lane: usize) -> impl Iterator<Item = u8> {
        self.levels.iter().map(move |levels| levels[lane])
    }

    #[inline(always)]
    pub(crate) fn place(&self, lane: usize, step: usize) -> Point {
        let [x, y] = &self.places[step];
        [x[lane].into(), y[lane].into()]
    }

    /// Every fourth row of places, up to the last.
    #[inline(always)]
    pub(crate) fn every_fourth_place(&self) -> impl Iterator<Item = &Row> {
        self.places[(self.places.len() - 2) % 4 + 1..].iter().step_by(4)
    }

    /// A bit for each step that starts in `region`, for a robot at `pose`.
    #[inline(always)]
    pub(crate) fn inside(&self, region: &Region, pose: Pose, [cos, sin]: [f32; 2]) -> [u64; LANES] {
        let offset = [(pose.x - region.centre[0]) as f32, (pose.y - region.centre[1]) as f32];
        let mut words = [0; LANES];
        for (step, [xs, ys]) in self.places[..self.directions.len()].iter().enumerate() {
            let mut row = Row::default();
            for lane in 0..LANES {
                row[0][lane] = offset[0] + cos * xs[lane] - sin * ys[lane];
                row[1][lane] = offset[1] + sin * xs[lane] + cos * ys[lane];
            }
            let holds = holds(region, &row);
            for lane in 0..LANES {
                words[lane] |= u64::from(holds[lane]) << step;
            }
        }
        words
    }
}

/// A 1 for each of these offsets from a region's centre that is in the region.
#[inline(always)]
fn holds(region: &Region, [xs, ys]: &Row) -> [u32; LANES] {
    let (radius, mut within, mut beside) = (region.radius as f32, [0; LANES], [0; LANES]);
    let Some(polygon) = &region.polygon else {
        for lane in 0..LANES {
            within[lane] = u32::from(xs[lane] * xs[lane] + ys[lane] * ys[lane] <= radius * radius);
        }
        return within;
    };
    for &Side { start, end, way, length, mitres } in &polygon.sides {
        let from = [(start[0] - region.centre[0]) as f32, (start[1] - region.centre[1]) as f32];
        let (to, right, up) = ((end[1] - region.centre[1]) as f32, way[0] as f32, way[1] as f32);
        let (first, last) = (-mitres[0] as f32 * radius, length as f32 + mitres[1] as f32 * radius);
        for lane in 0..LANES {
            let (x, y) = (xs[lane] - from[0], ys[lane] - from[1]);
            let (along, out) = (x * right + y * up, x * up - y * right);
            // A place is in the polygon if a ray from it crosses an odd number of sides.
            let (starts_above, ends_above) = (from[1] > ys[lane], to > ys[lane]);
            within[lane] ^= u32::from((starts_above != ends_above) & ((out < 0.0) == ends_above));
            beside[lane] |= u32::from((first <= along) & (along <= last) & (out.abs() <= radius));
        }
    }
    for lane in 0..LANES {
        within[lane] |= beside[lane];
    }
    within
}

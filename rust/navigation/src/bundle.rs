//! The trajectories of one speed and every turn rate, worked out side by side.
//!
//! These loops are over fixed rows of lanes, for the compiler to turn into vector instructions.

use std::array::from_fn;

use sidestep_geometry::{Point, Pose};

use crate::clearance::Clearance;
use crate::fan::{Driving, Turning};
use crate::row::{LANES, Row};
use crate::{Region, Shape};

/// Up to [`LANES`] trajectories.
#[derive(Debug, Default)]
pub(crate) struct Bundle {
    directions: Vec<Row>,
    /// The start, and then the end of each step.
    places: Vec<Row>,
    /// The grid's cell at the end of each step, and its level there.
    cells: Vec<[u32; LANES]>,
    levels: Vec<[u8; LANES]>,
    /// A bit for each step that ends near something.
    pub(crate) near: [u64; LANES],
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
        [near, roomy]: [u8; 2],
        mut open: f32,
    ) {
        let (mut place, mut first) = (Row::default(), 0);
        for ((slot, direction), speed) in
            self.places[1..].iter_mut().zip(&self.directions).zip(&driving.speeds)
        {
            let stride = (speed * period) as f32;
            for lane in 0..LANES {
                place[0][lane] += stride * direction[0][lane];
                place[1][lane] += stride * direction[1][lane];
            }
            *slot = place;
            open -= stride.abs();
            first += usize::from(open > 0.0);
        }

        // Bytes can only be fetched one at a time. Apart from that, the rest stays in vectors.
        let (cells, levels) = (&mut self.cells[first..], &mut self.levels[first..]);
        let locate = grid.locator();
        for (cells, place) in cells.iter_mut().zip(&self.places[first + 1..]) {
            *cells = locate(place);
        }
        grid.read(cells.as_flattened(), levels.as_flattened_mut());

        let (mut lack, mut least) = ([0; LANES], [u8::MAX; LANES]);
        for (levels, weight) in levels.iter().zip(first as u16 + 1..) {
            for lane in 0..LANES {
                lack[lane] += u32::from(u16::from(roomy.saturating_sub(levels[lane])) * weight);
                least[lane] = least[lane].min(levels[lane]);
            }
        }
        (self.near, self.lack) = ([0; LANES], lack);
        if least.into_iter().fold(u8::MAX, u8::min) < near {
            for (levels, step) in levels.iter().zip(first..) {
                for lane in 0..LANES {
                    self.near[lane] |= u64::from(levels[lane] < near) << step;
                }
            }
        }
    }

    #[inline(always)]
    pub(crate) fn place(&self, lane: usize, step: usize) -> Point {
        let [x, y] = &self.places[step];
        [x[lane].into(), y[lane].into()]
    }

    /// Every fourth row of places, up to the last.
    #[inline(always)]
    pub(crate) fn milestones(&self) -> impl Iterator<Item = &Row> {
        self.places[(self.places.len() - 2) % 4 + 1..].iter().step_by(4)
    }

    /// A bit for each step that starts in `region`, for a robot at `pose`.
    #[inline(always)]
    pub(crate) fn inside(&self, region: &Region, pose: Pose, [cos, sin]: [f32; 2]) -> [u64; LANES] {
        let offset = [(pose.x - region.centre[0]) as f32, (pose.y - region.centre[1]) as f32];
        let (radius, half) = match region.shape {
            Shape::Disc(radius) => (radius as f32, [f32::INFINITY; 2]),
            Shape::Rectangle(size) => (f32::INFINITY, size.map(|side| side as f32 / 2.0)),
        };
        let mut words = [0; LANES];
        for (step, [xs, ys]) in self.places[..self.directions.len()].iter().enumerate() {
            for lane in 0..LANES {
                let x = offset[0] + cos * xs[lane] - sin * ys[lane];
                let y = offset[1] + sin * xs[lane] + cos * ys[lane];
                let holds = (x * x + y * y <= radius * radius)
                    & (x.abs() <= half[0])
                    & (y.abs() <= half[1]);
                words[lane] |= u64::from(holds) << step;
            }
        }
        words
    }
}

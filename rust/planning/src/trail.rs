//! Notices when plans lead the robot round a loop, and picks a way out.
//!
//! Quarter turns keep a robot to four headings, on which safe plans can repeat for ever.

use std::f32::consts::{PI, TAU};

use sidestep_geometry::{Points, Pose};

use crate::Settings;
use crate::escape::room;

const CELL: f64 = 0.3;
/// The trail is kept on a square of this many cells a side, which wraps round as the robot travels.
const SIDE: i64 = 64;
/// A cell is as good as new once the robot has entered this many others since.
const MEMORY: u64 = 300;
/// The robot is in a loop after entering this many remembered cells in a row.
const LOOP: u32 = 4;
const HEADINGS: usize = 72;
/// How far along each heading the trail is looked at.
const REACH: f32 = 3.0;

type Cell = [i64; 2];

/// Where the robot has been lately. Its size is fixed.
#[derive(Debug)]
pub struct Trail {
    /// Each slot's cell, and the value of `entered` when the robot was last in it.
    slots: Vec<Option<(Cell, u64)>>,
    entered: u64,
    retraced: u32,
    pose: Pose,
}

impl Default for Trail {
    fn default() -> Self {
        Self {
            slots: vec![None; (SIDE * SIDE) as usize],
            entered: 0,
            retraced: 0,
            pose: Pose::ORIGIN,
        }
    }
}

impl Trail {
    /// Notes where the robot is now.
    pub fn visit(&mut self, pose: Pose) {
        self.pose = pose;
        let here = cell([pose.x, pose.y]);
        // Wavering on the border between two cells is not a loop.
        let age = self.age(here);
        if age > 1 {
            self.retraced = if age < MEMORY { self.retraced + 1 } else { 0 };
            self.entered += 1;
            self.slots[slot(here)] = Some((here, self.entered));
        }
    }

    /// If the robot is in a loop, the turn that leads over the freshest ground by a clear corridor.
    ///
    /// The turn is to be made at the stop line of a disturbance that is now `distance` ahead.
    pub fn way_out(&self, points: Points, settings: &Settings, distance: f32) -> Option<f32> {
        if self.retraced < LOOP {
            return None;
        }
        let line = (distance - settings.stop()).max(0.0);
        let to_floor = self.pose.transform();
        let freshness = |heading: f32| {
            let shifted = points.iter().map(|[x, y]| [x - line, y]);
            let run = room(shifted, settings.d_safe, heading).min(REACH) - settings.stop();
            let (sin, cos) = heading.sin_cos();
            let steps =
                (1..).map(|step| step as f32 * CELL as f32).take_while(|&along| along <= run);
            let ages = steps.map(|along| {
                self.age(cell(to_floor([line + along * cos, along * sin].map(f64::from))))
            });
            ages.map(|age| age * age).sum::<u64>()
        };
        let headings = (0..HEADINGS).map(|index| index as f32 * TAU / HEADINGS as f32 - PI);
        let (score, heading) =
            headings.map(|heading| (freshness(heading), heading)).max_by_key(|pair| pair.0)?;
        (score > 0).then_some(heading)
    }

    /// How many cells the robot has entered since this one, up to `MEMORY`.
    fn age(&self, cell: Cell) -> u64 {
        match self.slots[slot(cell)] {
            Some((owner, when)) if owner == cell => (self.entered - when).min(MEMORY),
            _ => MEMORY,
        }
    }
}

fn cell(point: [f64; 2]) -> Cell {
    point.map(|coordinate| (coordinate / CELL).floor() as i64)
}

fn slot([column, row]: Cell) -> usize {
    (row.rem_euclid(SIDE) * SIDE + column.rem_euclid(SIDE)) as usize
}

//! Keeps a robot whose scanner does not see all round off ground that it knows nothing about.

use std::f64::consts::PI;

use sidestep_geometry::{Footprint, Point, Segment};

use crate::Surroundings;
use crate::path::Path;

/// A disc's rear half is tested at this many angles, and each side of a polygon at this many
/// places.
const REAR_ANGLES: usize = 18;
const PER_SIDE: usize = 4;

/// Whether the robot's rear stays on ground that was seen lately.
pub(crate) fn backs_onto_seen_ground(path: &Path, surroundings: &Surroundings) -> bool {
    let memory = surroundings.settings.memory;
    let Footprint::Disc(radius) = surroundings.settings.footprint else {
        return keeps_to_seen_ground(path, surroundings, memory);
    };
    (0..=REAR_ANGLES).all(|index| {
        let (sin, cos) = (PI * index as f64 / REAR_ANGLES as f64).sin_cos();
        let rim = [-radius * sin, radius * cos];
        path.steps.iter().all(|step| surroundings.has_seen(step.place(rim), memory))
    })
}

/// Whether a polygon's outline stays on ground that was ever seen.
///
/// How long ago does not matter. If it did, a robot that had waited at a wall could never turn
/// away.
pub(crate) fn swings_over_seen_ground(path: &Path, surroundings: &Surroundings) -> bool {
    !surroundings.has_blind_spot() || keeps_to_seen_ground(path, surroundings, f64::INFINITY)
}

fn keeps_to_seen_ground(path: &Path, surroundings: &Surroundings, seconds: f64) -> bool {
    let footprint = &surroundings.settings.footprint;
    let along = |Segment(a, b): Segment| {
        let place =
            move |share: f64| -> Point { [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis])) };
        (0..PER_SIDE).map(move |index| place(index as f64 / PER_SIDE as f64))
    };
    let outline = footprint.sides().flat_map(along);
    let mut swept = outline.flat_map(|point| path.steps.iter().map(move |step| step.place(point)));
    swept.all(|point| surroundings.knows(point, seconds))
}

//! Keeps a robot whose scanner does not see all round off ground that it knows nothing about.

use std::f64::consts::PI;

use sidestep_geometry::Segment;

use crate::Surroundings;
use crate::path::Path;

/// The robot's rear half is tested at this many angles.
const REAR_ANGLES: usize = 18;

/// Whether the rear half of the circle that holds the robot stays on ground that was seen lately.
pub(crate) fn backs_onto_seen_ground(path: &Path, surroundings: &Surroundings) -> bool {
    let (reach, memory) = (surroundings.settings.footprint.reach(), surroundings.settings.memory);
    (0..=REAR_ANGLES).all(|index| {
        let (sin, cos) = (PI * index as f64 / REAR_ANGLES as f64).sin_cos();
        let rim = [-reach * sin, reach * cos];
        path.steps.iter().all(|step| surroundings.has_seen(step.place(rim), memory))
    })
}

/// Whether a polygon's corners, and the middles of its sides, stay on ground that was ever seen.
///
/// The age of that does not matter, or a robot that had waited at a wall could never turn from it.
pub(crate) fn swings_over_seen_ground(path: &Path, surroundings: &Surroundings) -> bool {
    let footprint = &surroundings.settings.footprint;
    let outline = footprint
        .sides()
        .flat_map(|Segment(a, b)| [a, [0, 1].map(|axis| a[axis].midpoint(b[axis]))]);
    let mut swept = outline.flat_map(|point| path.steps.iter().map(move |step| step.place(point)));
    !surroundings.has_blind_spot()
        || swept.all(|point| {
            surroundings.has_seen(point, f64::INFINITY)
                || footprint.distance(point).is_sign_negative()
        })
}

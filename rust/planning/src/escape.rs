//! Where to turn when the model has no plan.

use std::f32::consts::{PI, TAU};

use sidestep_geometry::Points;

use crate::Settings;

const HEADINGS: usize = 120;

/// A direction in which the robot could drive on, as an angle from its present heading.
///
/// The way back is taken if it is as clear as an open side. Failing that, it is the middle of the widest run
/// of headings that are (nearly) the clearest. `None` means that no heading leaves room to move.
pub fn clear_heading(points: Points, settings: &Settings) -> Option<f32> {
    let far = settings.look.max(settings.d_max);
    let angle = |index: usize| (index % HEADINGS) as f32 * TAU / HEADINGS as f32 - PI;
    let rooms: [f32; HEADINGS] =
        std::array::from_fn(|index| room(points.iter(), settings.d_safe, angle(index)).min(far));
    let most = rooms.into_iter().fold(0.0, f32::max);
    if rooms[0] >= far {
        return Some(PI);
    }
    if most <= settings.stop() + settings.margin {
        return None;
    }

    let good = |index: usize| rooms[index % HEADINGS] >= 0.9 * most;
    let run = |start: usize| (start..start + HEADINGS).take_while(|&index| good(index)).count();
    let start = (0..HEADINGS).max_by_key(|&start| run(start))?;
    Some(angle(start + run(start) / 2))
}

/// The distance to the first point of the corridor along `heading`.
fn room(points: impl Iterator<Item = [f32; 2]>, half_width: f32, heading: f32) -> f32 {
    let (sin, cos) = heading.sin_cos();
    points
        .map(|[x, y]| (cos * x + sin * y, cos * y - sin * x))
        .filter(|&(along, across)| along > 0.0 && across.abs() <= half_width)
        .fold(f32::INFINITY, |room, (along, _)| room.min(along))
}

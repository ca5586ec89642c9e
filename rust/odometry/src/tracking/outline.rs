//! Finds a thing's centre from the spots on its near side.

use std::f64::consts::FRAC_PI_4;

use sidestep_geometry::{Point, apart, dot, length, minus, moved};

use crate::tracking::spots::{Spot, apparent_radius, runs};

/// The error of a centre that is measured well, in metres, plus this share of the range.
const ERROR: [f64; 2] = [0.03, 0.004];
/// A single leg is about this many metres from its owner's centre, along either axis.
const STRIDE: f64 = 0.12;
/// A run of less than this radius, in metres, is one leg and not two.
const LEG: f64 = 0.1;

/// A centre, and the standard deviation of each of its coordinates.
pub(crate) type Centre = (Point, f64);

fn error(spots: &[Spot]) -> f64 {
    ERROR[0] + ERROR[1] * spots[0].range
}

/// The centre of a disc of that radius, if a run is all of its near side.
fn behind(run: &[Spot], radius: f64, eye: Point) -> Point {
    let share = (run.len() as f64).recip();
    let mean = run.iter().fold([0.0; 2], |sum, spot| moved(sum, spot.place, share));
    moved(mean, minus(mean, eye), FRAC_PI_4 * radius / apart(mean, eye).max(1e-3))
}

pub(crate) fn is_one_leg(spots: &[Spot]) -> bool {
    runs(spots).count() == 1 && apparent_radius(spots) < LEG
}

/// The middle of a person's legs, or of anything else that is small.
pub(crate) fn between_legs(spots: &[Spot], eye: Point) -> Centre {
    // The nearer leg has more spots, so each run counts the same, unless it is a stray return.
    let weight = |run: &[Spot]| (4.0 * run.len() as f64 / spots.len() as f64).min(1.0).powi(2);
    let total: f64 = runs(spots).map(weight).sum();
    let centre = runs(spots).fold([0.0; 2], |sum, run| {
        moved(sum, behind(run, apparent_radius(run), eye), weight(run) / total)
    });
    (centre, if is_one_leg(spots) { STRIDE } else { 1.5 * error(spots) })
}

/// The centre of a disc of known radius, of which any part may show. It is sought near `guess`.
pub(crate) fn within_rim(spots: &[Spot], radius: f64, guess: Option<Point>, eye: Point) -> Centre {
    // A short arc leaves the centre free to swing round it. This holds it back.
    const DAMPING: f64 = 0.3;
    let mut centre = guess.unwrap_or_else(|| behind(spots, radius, eye));
    let mut information = 0.0;
    for _ in 0..4 {
        let (mut rows, mut pull) = ([[DAMPING, 0.0], [0.0, DAMPING]], [0.0; 2]);
        for spot in spots {
            let offset = minus(spot.place, centre);
            let distance = length(offset).max(1e-3);
            let normal = offset.map(|part| part / distance);
            rows = [0, 1].map(|axis| moved(rows[axis], normal, normal[axis]));
            pull = moved(pull, normal, distance - radius);
        }
        let [[xx, xy], [_, yy]] = rows;
        let determinant = xx * yy - xy * xy;
        centre = moved(centre, [dot([yy, -xy], pull), dot([-xy, xx], pull)], determinant.recip());
        information = determinant / (xx + yy);
    }
    (centre, error(spots) / information.min(1.0))
}

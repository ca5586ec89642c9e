//! Finds the surfaces that could be a body, by their shape alone.
//!
//! A wall is straight, and a post or a leg is too thin to outweigh the walls. Anything else may be
//! furniture, or a person, a cart or several of them side by side. Only time can tell.

use std::ops::Range;

use sidestep_geometry::{Point, apart, cross, length, minus};

use crate::scan::beams::noise_at;
use crate::scan::classes::WALL;

/// A post or a leg is less than this many metres wide.
const THIN: f64 = 0.25;
/// Points of one surface are no further apart than this many metres, plus this share of their range.
const JOINED: [f64; 2] = [0.05, 0.07];

/// Reports each bulky stretch of `points`, which are in order of bearing around the origin.
pub(crate) fn find_bulk(points: &[Point], mut report: impl FnMut(Range<usize>)) {
    let are_joined =
        |&one: &Point, &next: &Point| apart(one, next) < JOINED[0] + JOINED[1] * length(one);
    let mut start = 0;
    for surface in points.chunk_by(are_joined) {
        if surface.iter().any(|&point| apart(point, surface[0]) > THIN) {
            split_at_bends(points, start..start + surface.len(), &mut report);
        }
        start += surface.len();
    }
}

/// Reports the straight pieces of a stretch that are too short for a wall.
fn split_at_bends(points: &[Point], stretch: Range<usize>, report: &mut impl FnMut(Range<usize>)) {
    let first = points[stretch.start];
    let chord = minus(points[stretch.end - 1], first);
    let (width, inner) = (length(chord), stretch.start + 1..stretch.end - 1);
    let area = |&at: &usize| cross(chord, minus(points[at], first)).abs();
    // Areas are not negative, so their bits keep their order.
    let furthest = inner.max_by_key(|at| area(at).to_bits());
    match furthest.filter(|at| area(at) > 3.0 * noise_at(length(points[*at])) * width) {
        Some(bend) => {
            split_at_bends(points, stretch.start..bend + 1, report);
            split_at_bends(points, bend..stretch.end, report);
        }
        None if width < WALL => report(stretch),
        None => {}
    }
}

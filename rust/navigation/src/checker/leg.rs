//! One straight of a way.

use sidestep_geometry::{Point, Segment, length, minus, moved};

use super::obstacles::Obstacles;
use super::settings::Hull;

/// A straight corrects its own heading by up to this many radians. More takes a turn on the spot.
pub(super) const TRIM: f64 = 0.2;

/// The unit vector of a heading.
pub(super) fn direction(heading: f64) -> Point {
    [heading.cos(), heading.sin()]
}

/// A straight. One of no length is just the turn to its heading.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub(super) line: Segment,
    pub(super) length: f64,
    pub(super) heading: f64,
    pub(super) is_backwards: bool,
}

impl Leg {
    pub(super) fn new(from: Point, to: Point, is_backwards: bool) -> Self {
        let way @ [x, y] = if is_backwards { minus(from, to) } else { minus(to, from) };
        Self { line: Segment(from, to), length: length(way), heading: y.atan2(x), is_backwards }
    }

    pub(super) fn turn(place: Point, heading: f64) -> Self {
        Self { line: Segment(place, place), length: 0.0, heading, is_backwards: false }
    }

    pub(super) fn direction(&self) -> Point {
        minus(self.line.1, self.line.0).map(|part| part / self.length.max(f64::MIN_POSITIVE))
    }

    /// Whether a hull meets none of the `obstacles`, once it is `start` metres along.
    pub(super) fn is_clear(&self, obstacles: &Obstacles, start: f64, hull: Hull) -> bool {
        let (way, rest) = (self.direction(), self.length - start);
        rest <= 0.0 || obstacles.is_clear(moved(self.line.0, way, start), way, rest, hull)
    }
}

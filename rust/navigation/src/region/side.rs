//! One side of a polygon, and the strip that it sweeps as the polygon grows or shrinks.

use sidestep_geometry::{Point, apart, cross, dot, minus};

/// Places that are nearer than this many metres count as one.
pub(super) const SAME: f64 = 1e-9;

/// It has the inside on its left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Side {
    pub(crate) start: Point,
    pub(crate) end: Point,
    /// A unit vector.
    pub(crate) way: Point,
    pub(crate) length: f64,
    /// By how much it lengthens at each end, for each metre that it moves out. That keeps a corner
    /// sharp, but is at most 1, so that a spike stays short. It is 0 at a corner that points in.
    pub(crate) mitres: [f64; 2],
}

impl Side {
    /// The middle one of the three sides between four corners in a row.
    pub(super) fn new([before, start, end, after]: [Point; 4]) -> Self {
        let [into, way, onward] = [(before, start), (start, end), (end, after)]
            .map(|(from, to)| minus(to, from).map(|part| part / apart(to, from)));
        let mitre = |a, b| (cross(a, b) / (1.0 + dot(a, b).max(SAME - 1.0))).clamp(0.0, 1.0);
        let mitres = [mitre(into, way), mitre(way, onward)];
        Self { start, end, way, length: apart(end, start), mitres }
    }

    /// How far a point is along it, and how far out from it.
    #[inline]
    pub(super) fn locate(&self, point: Point) -> Point {
        self.resolve(minus(point, self.start))
    }

    /// The point that is so far along it, and so far out from it.
    pub(super) fn point(&self, [along, out]: Point) -> Point {
        let [x, y] = self.way;
        [self.start[0] + along * x + out * y, self.start[1] + along * y - out * x]
    }

    /// How far it must move out to reach a point.
    #[inline]
    pub(super) fn gap(&self, point: Point) -> f64 {
        let ([along, out], [first, last]) = (self.locate(point), self.mitres);
        if out < 0.0 {
            return f64::INFINITY;
        }
        out.max(-along / first).max((along - self.length) / last)
    }

    /// Where a line is in the strip that it sweeps as it moves out by `rim`, which may be negative.
    #[inline]
    pub(super) fn strip(&self, rim: f64, start: Point, direction: Point) -> Option<[f64; 2]> {
        let [first, last] = self.mitres.map(|mitre| mitre * rim.max(0.0));
        let corners = [[-first, rim.min(-SAME)], [self.length + last, rim.max(SAME)]];
        box_chord(corners, self.locate(start), self.resolve(direction))
    }

    #[inline]
    fn resolve(&self, vector: Point) -> Point {
        [dot(vector, self.way), cross(vector, self.way)]
    }
}

/// Between which distances a line from `start`, along a unit vector, is in an upright box.
#[inline]
pub(super) fn box_chord(corners: [Point; 2], start: Point, direction: Point) -> Option<[f64; 2]> {
    let [x, y] = [0, 1].map(|axis| {
        let [a, b] = corners.map(|corner| (corner[axis] - start[axis]) / direction[axis]);
        if direction[axis].is_sign_negative() { [b, a] } else { [a, b] }
    });
    let [near, far] = [x[0].max(y[0]), x[1].min(y[1])];
    (near < far).then_some([near, far])
}

/// The same for a disc.
#[inline]
pub(super) fn disc_chord(
    centre: Point,
    radius: f64,
    start: Point,
    direction: Point,
) -> Option<[f64; 2]> {
    let offset = minus(centre, start);
    let half = (radius.powi(2) - cross(direction, offset).powi(2)).sqrt();
    (half > 0.0).then(|| [-half, half].map(|end| dot(direction, offset) + end))
}

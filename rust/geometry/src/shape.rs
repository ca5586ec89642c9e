//! Vectors, line segments, and the outline of a robot.

use crate::Point;

/// `a - b`.
#[inline]
pub fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

/// The dot product.
#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// Positive if `b` points to the left of `a`.
#[inline]
pub fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// The distance from the origin.
#[inline]
pub fn length(a: Point) -> f64 {
    dot(a, a).sqrt()
}

/// The distance between two points.
#[inline]
pub fn apart(a: Point, b: Point) -> f64 {
    length(minus(a, b))
}

/// `from + times * step`.
#[inline]
pub fn moved(from: Point, step: Point, times: f64) -> Point {
    [from[0] + times * step[0], from[1] + times * step[1]]
}

/// The straight line between two points, which may be the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment(pub Point, pub Point);

impl Segment {
    /// The vector to `point` from the nearest point of the segment.
    #[inline]
    pub fn offset(self, point: Point) -> Point {
        let (along, from_start) = (minus(self.1, self.0), minus(point, self.0));
        let share =
            (dot(from_start, along) / dot(along, along).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        minus(from_start, along.map(|component| component * share))
    }

    /// The distance to `point`.
    #[inline]
    pub fn distance(self, point: Point) -> f64 {
        length(self.offset(point))
    }

    /// Whether the two pass through each other.
    pub fn crosses(self, other: Self) -> bool {
        let splits = |a: Self, b: Self| {
            let along = minus(a.1, a.0);
            cross(along, minus(b.0, a.0)) * cross(along, minus(b.1, a.0)) < 0.0
        };
        splits(self, other) && splits(other, self)
    }
}

/// Whether any two sides of the polygon with these corners pass through each other.
pub fn crosses_itself(corners: &[Point]) -> bool {
    let ends = corners.iter().zip(corners.iter().cycle().skip(1));
    let rightwards =
        |(&a, &b): (&Point, &Point)| if a[0] <= b[0] { Segment(a, b) } else { Segment(b, a) };
    let mut sides: Vec<_> = ends.map(rightwards).collect();
    sides.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    sides.iter().enumerate().any(|(index, side)| {
        let mut alongside = sides[index + 1..].iter().take_while(|other| other.0[0] <= side.1[0]);
        alongside.any(|&other| side.crosses(other))
    })
}

/// The ground that a robot covers, in its own frame.
#[derive(Clone, Debug, PartialEq)]
pub enum Footprint {
    /// A disc of this radius about the point between the wheels.
    Disc(f64),
    /// A simple polygon through these corners, in either order.
    Polygon(Vec<Point>),
}

impl Footprint {
    /// The radius of the circle that the robot sweeps when it turns on the spot.
    pub fn reach(&self) -> f64 {
        match self {
            Self::Disc(radius) => *radius,
            Self::Polygon(corners) => corners.iter().copied().map(length).fold(0.0, f64::max),
        }
    }

    /// The sides of a polygon. A disc has none.
    #[inline]
    pub fn sides(&self) -> impl Iterator<Item = Segment> + Clone {
        let corners = match self {
            Self::Disc(_) => &[][..],
            Self::Polygon(corners) => corners,
        };
        let previous = corners.last().into_iter().chain(corners);
        previous.zip(corners).map(|(&a, &b)| Segment(a, b))
    }

    /// How far `point` is outside the outline; negative inside.
    #[inline]
    pub fn distance(&self, point: Point) -> f64 {
        if let Self::Disc(radius) = self {
            return length(point) - radius;
        }
        let (mut squared, mut inside) = (f64::INFINITY, false);
        for side @ Segment(a, b) in self.sides() {
            let offset = side.offset(point);
            squared = squared.min(dot(offset, offset));
            let straddles = (a[1] > point[1]) != (b[1] > point[1]);
            inside ^= straddles && (cross(minus(b, a), minus(point, a)) > 0.0) == (b[1] > a[1]);
        }
        if inside { -squared.sqrt() } else { squared.sqrt() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distance_to_a_notched_polygon_is_signed_in_either_order() {
        let mut corners =
            vec![[-2.0, -2.0], [2.0, -2.0], [2.0, 0.0], [0.0, 0.0], [0.0, 2.0], [-2.0, 2.0]];
        for _ in 0..2 {
            let footprint = Footprint::Polygon(corners.clone());
            assert_eq!(footprint.distance([1.0, 0.5]), 0.5);
            assert_eq!(footprint.distance([5.0, -6.0]), 5.0);
            assert_eq!(footprint.distance([-1.5, 0.0]), -0.5);
            assert_eq!(footprint.reach(), 8f64.sqrt());
            corners.reverse();
        }
    }

    #[test]
    fn a_square_crosses_itself_only_with_its_corners_out_of_order() {
        let mut corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        for _ in 0..4 {
            corners.rotate_left(1);
            let [a, b, c, d] = corners;
            assert!(!crosses_itself(&[a, b, c, d, a]));
            assert!(crosses_itself(&[a, b, d, c]));
        }
    }

    #[test]
    fn segments_cross_only_between_their_ends() {
        let upright = Segment([0.0, -1.0], [0.0, 1.0]);
        assert!(upright.crosses(Segment([-1.0, 0.5], [1.0, 0.5])));
        assert!(!upright.crosses(Segment([-1.0, 1.5], [1.0, 1.5])));
        assert_eq!(Segment([1.0, 1.0], [1.0, 1.0]).distance([4.0, 5.0]), 5.0);
    }
}

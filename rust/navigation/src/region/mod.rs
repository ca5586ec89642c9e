//! Named parts of the floor.

mod middle;
mod polygon;
mod side;

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2, TAU};
use std::sync::Arc;

use sidestep_geometry::{Point, apart, minus};

use polygon::Chords;
pub use polygon::{Flaw, Polygon};
pub(crate) use side::Side;
use side::{SAME, box_chord, disc_chord};

/// A part of the floor, which may have a direction. It is a point or a polygon, grown by `radius`.
///
/// A polygon keeps its corners sharp as it grows, so a rectangle stays a rectangle.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    /// A point well inside it.
    pub centre: Point,
    /// Without one, it is a disc about its centre.
    pub polygon: Option<Arc<Polygon>>,
    /// How far it reaches beyond the point or the polygon.
    pub radius: f64,
    /// The heading that goes its way.
    pub heading: f64,
    /// How far off that a heading may be.
    pub spread: f64,
}

impl Region {
    /// A disc with no direction.
    pub fn disc(centre: Point, radius: f64) -> Self {
        Self { centre, polygon: None, radius, heading: 0.0, spread: 0.0 }
    }

    /// A rectangle of this size along x and y.
    pub fn rectangle(centre: Point, size: Point) -> Self {
        let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]
            .map(|shares| [0, 1].map(|axis| centre[axis] + shares[axis] * size[axis]));
        Self::polygon(centre, Polygon::through(&corners))
    }

    /// A polygon, with a point well inside it.
    pub fn polygon(centre: Point, polygon: Polygon) -> Self {
        Self { polygon: Some(Arc::new(polygon)), ..Self::disc(centre, 0.0) }
    }

    /// Whether `point` is in it.
    #[inline]
    pub fn contains(&self, point: Point) -> bool {
        self.is_within(0.0, point)
    }

    /// Whether `point` is in it once it has grown by `rim`.
    #[inline]
    pub(crate) fn is_within(&self, rim: f64, point: Point) -> bool {
        self.depth_within(rim, point) >= -rim
    }

    /// How far it could shrink and still hold `point`. Outside, it is minus how far it must grow.
    #[inline]
    pub fn depth(&self, point: Point) -> f64 {
        match &self.polygon {
            Some(polygon) => self.radius + polygon.depth(point),
            None => self.true_depth(point),
        }
    }

    /// As [`Self::depth`], but it may give up on a point that is over `range` outside.
    #[inline]
    pub(crate) fn depth_within(&self, range: f64, point: Point) -> f64 {
        let [low, high] = self.bounds(range.max(0.0));
        let is_near = (0..2).all(|axis| (low[axis]..=high[axis]).contains(&point[axis]));
        if is_near { self.depth(point) } else { f64::NEG_INFINITY }
    }

    /// As [`Self::depth`], but with the true distance off a polygon's corners.
    #[inline]
    pub fn true_depth(&self, point: Point) -> f64 {
        match &self.polygon {
            Some(polygon) => self.radius + polygon.true_depth(point),
            None => self.radius - apart(point, self.centre),
        }
    }

    /// Whether all of another region, which has not grown, is in it.
    pub fn covers(&self, other: &Self) -> bool {
        let Some(polygon) = &other.polygon else { return self.depth(other.centre) >= other.radius };
        polygon.sides.iter().all(|side| {
            let chords = self.chords(SAME, side.start, side.way);
            chords.iter().any(|&[near, far]| near <= 0.0 && side.length <= far)
        })
    }

    /// The lowest and the highest x and y, or beyond them, once it has grown by `rim`.
    #[inline]
    pub(crate) fn bounds(&self, rim: f64) -> [Point; 2] {
        let ([low, high], by) = match &self.polygon {
            Some(polygon) => (polygon.bounds, SQRT_2 * (self.radius + rim)),
            None => ([self.centre; 2], self.radius + rim),
        };
        [low.map(|at| at - by), high.map(|at| at + by)]
    }

    /// In square metres, before a polygon has grown.
    pub(crate) fn area(&self) -> f64 {
        self.polygon.as_ref().map_or(PI * self.radius.powi(2), |polygon| polygon.area())
    }

    pub(crate) fn is_convex(&self) -> bool {
        self.polygon.as_ref().is_none_or(|polygon| polygon.is_convex)
    }

    /// Between which distances a line from `start`, along a unit vector, is within `rim` of it.
    /// They come in order.
    #[inline]
    pub fn chords(&self, rim: f64, start: Point, direction: Point) -> Chords {
        let Some(polygon) = &self.polygon else {
            return Chords::from_iter(disc_chord(self.centre, self.radius + rim, start, direction));
        };
        let is_near = box_chord(self.bounds(rim.max(0.0)), start, direction).is_some();
        if is_near { polygon.chords(self.radius + rim, start, direction) } else { Chords::new() }
    }

    /// The corners by which a way can go round it, and keep `rim` off.
    pub(crate) fn corners(&self, rim: f64) -> impl Iterator<Item = Point> + Clone {
        let (far, near) = (self.radius + rim, (2.0 * FRAC_1_SQRT_2 - 1.0) * (self.radius + rim));
        let quarter = [[far, near], [near, far]].into_iter().filter(|_| self.polygon.is_none());
        let octagon = quarter.flat_map(|[x, y]| [[x, y], [-x, y], [-x, -y], [x, -y]]);
        let tips = self.polygon.iter().flat_map(move |polygon| polygon.tips(far));
        octagon.map(|corner| minus(self.centre, corner)).chain(tips)
    }

    /// Whether `heading` goes its way.
    #[inline]
    pub fn is_along(&self, heading: f64) -> bool {
        self.deviation(heading) < self.spread
    }

    /// The angle between `heading` and its way.
    #[inline]
    pub(crate) fn deviation(&self, heading: f64) -> f64 {
        // This is asked at every step of every turn, and a true remainder is slow.
        let turns = (heading - self.heading).abs() * TAU.recip();
        let part = turns - f64::from(turns as i32);
        part.min(1.0 - part) * TAU
    }
}

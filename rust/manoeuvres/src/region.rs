//! What the propositions stand for.

use std::f64::consts::TAU;

use sidestep_geometry::{Point, dot, length, minus};

use crate::frame::{ROUNDING, size};
use crate::{Affine, Range, Zonotope};

/// Times that are nearer than this are the same instant, as sums of periods should be.
const INSTANT: f64 = 1e-9;
/// So many sides of a polygon share a bounding box.
const RUN: usize = 12;

/// The outline of a polygon or of a hole.
#[derive(Clone, Debug)]
struct Ring {
    /// In order, with the first again at the end.
    corners: Vec<Point>,
    /// A box round each run of sides.
    boxes: Vec<[Point; 2]>,
}

impl Ring {
    fn new(corners: &[Point]) -> Self {
        let corners = Vec::from_iter(corners.iter().chain(corners.first()).copied());
        let mut ring = Self { corners, boxes: Vec::new() };
        ring.boxes = ring.runs().map(|run| box_round(run.iter().copied(), 0.0)).collect();
        ring
    }

    /// The corners of each run of sides. Each starts with the last corner of the one before.
    fn runs(&self) -> impl Iterator<Item = &[Point]> {
        let sides = self.corners.len().saturating_sub(1);
        (0..sides).step_by(RUN).map(move |first| &self.corners[first..=sides.min(first + RUN)])
    }
}

/// The corners of a box that holds everything within `radius` of these points.
fn box_round(points: impl IntoIterator<Item = Point>, radius: f64) -> [Point; 2] {
    let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
    for point in points {
        let room = radius + ROUNDING * (size(point) + radius);
        (low, high) = (
            [0, 1].map(|i| low[i].min(point[i] - room)),
            [0, 1].map(|i| high[i].max(point[i] + room)),
        );
    }
    [low, high]
}

#[derive(Clone, Debug)]
enum Outline {
    Rectangle(Zonotope<2>),
    Discs(Vec<Point>, f64),
    /// Its outer ring, and then each hole.
    Polygon(Vec<Ring>),
}

/// A part of a region.
#[derive(Clone, Debug)]
pub struct Shape {
    outline: Outline,
    /// The corners of a box round it.
    bounds: [Point; 2],
    during: Range,
}

impl Shape {
    fn new(outline: Outline, points: impl IntoIterator<Item = Point>, radius: f64) -> Self {
        Self {
            outline,
            bounds: box_round(points, radius),
            during: [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    /// A rectangle, or any parallelogram.
    pub fn rectangle(set: Zonotope<2>) -> Self {
        Self::new(Outline::Rectangle(set), set.corners(), 2.0 * set.doubt)
    }

    /// Discs of one size, which had best be near each other.
    pub fn discs(centres: &[Point], radius: f64) -> Self {
        Self::new(Outline::Discs(centres.into(), radius), centres.iter().copied(), radius)
    }

    /// An outer ring of corners, and any holes.
    pub fn polygon(rings: &[Vec<Point>]) -> Self {
        let outline = Outline::Polygon(rings.iter().map(|ring| Ring::new(ring)).collect());
        Self::new(outline, rings.iter().flatten().copied(), 0.0)
    }

    /// The same shape, but there only at these times, if any are given.
    pub fn only_during(self, times: Option<Range>) -> Self {
        Self { during: times.unwrap_or(self.during), ..self }
    }

    pub(crate) fn bounds(&self) -> [Point; 2] {
        self.bounds
    }

    pub(crate) fn during(&self) -> Range {
        self.during
    }

    /// About how many bounding boxes a test against it may look at.
    pub(crate) fn work(&self) -> usize {
        match &self.outline {
            Outline::Polygon(rings) => rings.iter().map(|ring| ring.boxes.len()).sum(),
            _ => 1,
        }
    }

    /// Whether it may share a point with `set`, at any time.
    pub(crate) fn meets(&self, set: &Zonotope<2>) -> bool {
        !self.misses(set, bounds(set))
    }

    fn contains(&self, set: &Zonotope<2>) -> bool {
        match &self.outline {
            Outline::Rectangle(outer) => set.is_inside(outer),
            Outline::Discs(centres, radius) => centres.iter().any(|&centre| {
                let sizes = size(centre) + size(set.centre) + radius;
                let room = radius - set.doubt - ROUNDING * sizes - 1e-150;
                set.corners().into_iter().all(|corner| length(minus(corner, centre)) < room)
            }),
            Outline::Polygon(rings) => is_within(rings, set) == Some(true),
        }
    }

    /// Most shapes are far away, so the test of their boxes is kept apart, to be inlined.
    #[inline]
    fn misses(&self, set: &Zonotope<2>, around: [Point; 2]) -> bool {
        are_apart(self.bounds, around) || self.outline_misses(set)
    }

    fn outline_misses(&self, set: &Zonotope<2>) -> bool {
        match &self.outline {
            Outline::Rectangle(other) => set.is_apart_from(other),
            Outline::Discs(centres, radius) => centres.iter().all(|&centre| {
                let disc = Zonotope { centre, generators: [], doubt: *radius };
                set.is_apart_along(way_out(set, centre), &disc)
            }),
            Outline::Polygon(rings) => is_within(rings, set) == Some(false),
        }
    }

    #[inline]
    pub(crate) fn is_there(&self, [start, end]: Range) -> bool {
        let [from, to] = self.during;
        let shared = end.min(to) - start.max(from);
        // A stretch that only touches this one is the next step's concern.
        shared > INSTANT || (shared >= -INSTANT && (end - start).min(to - from) <= 2.0 * INSTANT)
    }
}

/// A set of places, which may be open only to some headings and speeds.
#[derive(Clone, Debug, Default)]
pub struct Region {
    /// It is the union of these.
    pub shapes: Vec<Shape>,
    /// To be inside, the vehicle must also face so, give or take whole turns.
    pub heading: Option<Range>,
    /// And go so fast.
    pub speed: Option<Range>,
    /// Nothing is known of what lies further than this from the origin, so no set there misses it.
    pub sight: Option<f64>,
}

impl Region {
    /// Whether all of `set` is surely in one of these shapes of its, for all of `times`.
    pub(crate) fn contains<'a>(
        &self,
        mut shapes: impl Iterator<Item = &'a Shape>,
        set: &Zonotope<2>,
        times: Range,
        speed: Range,
        heading: impl FnOnce() -> Affine,
    ) -> bool {
        let covers = |outer: Range, inner: Range| outer[0] <= inner[0] && inner[1] <= outer[1];
        let lasts = |shape: &Shape| covers(shape.during, [times[0] + INSTANT, times[1] - INSTANT]);
        self.speed.is_none_or(|allowed| covers(allowed, speed))
            && shapes.any(|shape| {
                lasts(shape) && !are_apart(shape.bounds, [set.centre; 2]) && shape.contains(set)
            })
            && self.heading.is_none_or(|allowed| {
                let heading = heading();
                let turns = ((heading.centre() - allowed[0].midpoint(allowed[1])) / TAU).round();
                covers(allowed, (heading - Affine::around(TAU, ROUNDING) * turns).range())
            })
    }

    /// Whether none of `set` is in these shapes of its at any of `times`.
    pub(crate) fn misses<'a>(
        &self,
        mut shapes: impl Iterator<Item = &'a Shape>,
        set: &Zonotope<2>,
        times: Range,
    ) -> bool {
        let around = bounds(set);
        let is_seen = |sight| {
            set.corners().into_iter().all(|corner| length(corner) + set.doubt + 1e-9 < sight)
        };
        self.sight.is_none_or(is_seen)
            && shapes.all(|shape| !shape.is_there(times) || shape.misses(set, around))
    }
}

#[inline]
fn bounds(set: &Zonotope<2>) -> [Point; 2] {
    let [a, b] = set.generators;
    let room = |i: usize| {
        let reach = a[i].abs() + b[i].abs() + set.doubt;
        reach + ROUNDING * (reach + set.centre[i].abs())
    };
    [-1.0, 1.0].map(|sign| [0, 1].map(|i| set.centre[i] + sign * room(i)))
}

#[inline]
fn are_apart([low, high]: [Point; 2], [other_low, other_high]: [Point; 2]) -> bool {
    (0..2).any(|i| high[i] < other_low[i] || other_high[i] < low[i])
}

/// From the nearest point of a rectangle to `point`.
fn way_out(set: &Zonotope<2>, point: Point) -> Point {
    set.generators.into_iter().fold(minus(point, set.centre), |way, side| {
        let share = (dot(way, side) / (dot(side, side) + f64::MIN_POSITIVE)).clamp(-1.0, 1.0);
        minus(way, side.map(|part| share * part))
    })
}

/// Whether all of `set` is in a polygon or none of it is, if either is sure.
fn is_within(rings: &[Ring], set: &Zonotope<2>) -> Option<bool> {
    let (outer, holes) = rings.split_first()?;
    let mut inside = is_encircled(outer, set)?;
    for hole in holes {
        inside = inside && !is_encircled(hole, set)?;
    }
    Some(inside)
}

/// A set that meets no side of a ring is all inside or all outside, as its centre is.
fn is_encircled(ring: &Ring, set: &Zonotope<2>) -> Option<bool> {
    let (around, mut windings) = (bounds(set), 0);
    for (run, &corners) in ring.runs().zip(&ring.boxes) {
        if !are_apart(corners, around) {
            windings += crossings(run, set, around)?;
        } else if corners[0][0] > set.centre[0] {
            // All of the run is to the right, so its crossings cancel but for those of its ends.
            let is_above = |corner: Point| i32::from(corner[1] > set.centre[1]);
            windings += is_above(run[run.len() - 1]) - is_above(run[0]);
        }
    }
    Some(windings != 0)
}

/// How often these sides rise past the right of the set's centre, less how often they fall past it.
/// There is no answer if one may meet the set.
fn crossings(run: &[Point], set: &Zonotope<2>, around: [Point; 2]) -> Option<i32> {
    let mut windings = 0;
    for (&from, &to) in run.iter().zip(&run[1..]) {
        let corners = [f64::min, f64::max].map(|pick| [0, 1].map(|i| pick(from[i], to[i])));
        if !are_apart(corners, around) {
            let (centre, half) =
                ([0, 1].map(|i| from[i].midpoint(to[i])), minus(to, from).map(|part| part / 2.0));
            let doubt = ROUNDING * (size(from) + size(to)) + f64::MIN_POSITIVE;
            set.is_apart_from(&Zonotope { centre, generators: [half], doubt }).then_some(())?;
        }
        if (from[1] > set.centre[1]) != (to[1] > set.centre[1]) {
            let ([a, b], [c, d]) = (minus(from, set.centre), minus(to, set.centre));
            let is_sure = (a * d - b * c).abs()
                > ROUNDING * ((a * d).abs() + (b * c).abs()) + f64::MIN_POSITIVE;
            let rises = to[1] > from[1];
            if is_sure.then_some((a * d > b * c) == rises)? {
                windings += if rises { 1 } else { -1 };
            }
        }
    }
    Some(windings)
}

//! A simple polygon, which may be concave.

use std::collections::BinaryHeap;
use std::fmt;

use sidestep_geometry::{Point, Segment, cross, dot, length, minus};

/// Places that are nearer than this many metres count as one.
const SAME: f64 = 1e-9;
/// In choosing the middle, a metre from the centroid counts as much as this many metres of depth.
const PULL: f64 = 0.05;
/// The search for the middle ends once it could gain no more than this share of the depth,
const CLOSE_ENOUGH: f64 = 0.02;
/// or when it has split this many squares.
const MOST_SQUARES: usize = 300;

/// Why some corners are no polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    /// Fewer than three of them are different.
    TooFew,
    /// They lie on one line.
    NoArea,
    /// The sides that start at these two corners have a point in common.
    Crossing(Point, Point),
}

impl fmt::Display for Flaw {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooFew => write!(out, "must have at least three different corners"),
            Self::NoArea => write!(out, "has no area: its corners are all on one line"),
            Self::Crossing(a, b) => write!(
                out,
                "crosses or touches itself, in the sides from {a:?} and from {b:?}: \
                 give the corners in their order round the outline"
            ),
        }
    }
}

/// Its corners run anticlockwise, and the outline bends at each.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    corners: Vec<Point>,
}

impl Polygon {
    /// The corners may run either way, repeat, or lie along a side.
    pub fn new(given: &[Point]) -> Result<Self, Flaw> {
        let mut corners = given.to_vec();
        corners.dedup_by(|a, b| length(minus(*a, *b)) < SAME);
        corners.pop_if(|last| length(minus(*last, given[0])) < SAME);
        if corners.len() < 3 {
            return Err(Flaw::TooFew);
        }
        let first = minus(corners[1], corners[0]);
        if corners.iter().all(|&at| cross(first, minus(at, corners[0])).abs() < SAME) {
            return Err(Flaw::NoArea);
        }
        for at in (0..corners.len()).rev() {
            let [before, after] = [corners.len() - 1, 1].map(|step| (at + step) % corners.len());
            if Segment(corners[before], corners[after]).distance(corners[at]) < SAME {
                corners.remove(at);
            }
        }
        let mut polygon = Self { corners };
        if let Some((a, b)) = polygon.crossing() {
            return Err(Flaw::Crossing(a.0, b.0));
        }
        if polygon.sides().map(|side| cross(side.0, side.1)).sum::<f64>() < 0.0 {
            polygon.corners.reverse();
        }
        Ok(polygon)
    }

    /// Its sides, each with the inside on its left.
    #[inline]
    pub fn sides(&self) -> impl Iterator<Item = Segment> + Clone {
        let previous = self.corners.last().into_iter().chain(&self.corners);
        previous.zip(&self.corners).map(|(&a, &b)| Segment(a, b))
    }

    /// The distance from the outline, which is negative outside.
    pub fn depth(&self, point: Point) -> f64 {
        let (mut squared, mut is_inside) = (f64::INFINITY, false);
        for side @ Segment(a, b) in self.sides() {
            let offset = side.offset(point);
            squared = squared.min(dot(offset, offset));
            let straddles = (a[1] > point[1]) != (b[1] > point[1]);
            is_inside ^= straddles && (cross(minus(b, a), minus(point, a)) > 0.0) == (b[1] > a[1]);
        }
        if is_inside { squared.sqrt() } else { -squared.sqrt() }
    }

    /// A point well inside: about the deepest, and of those the nearest to the centroid.
    ///
    /// It is found by branch and bound over squares, as depth changes no faster than position.
    pub fn middle(&self) -> Point {
        let (centroid, [low, high]) = (self.centroid(), self.bounds());
        let rate = |at| (self.depth(at) - PULL * length(minus(at, centroid)), at);
        let mut best = rate(self.inner_point());
        let half = (high[0] - low[0]).max(high[1] - low[1]);
        let (mut squares, mut open) = (vec![(centroid, half)], BinaryHeap::from([(i64::MAX, 0)]));
        for _ in 0..MOST_SQUARES {
            let Some((_, number)) = open.pop() else { break };
            let (centre, half) = squares[number];
            for [x, y] in [[0.0, 0.0], [-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]] {
                let (merit, at) = rate([centre[0] + x * half, centre[1] + y * half]);
                if merit > best.0 && self.depth(at) > 0.0 {
                    best = (merit, at);
                }
                let hope = merit + (1.0 + PULL) * half * 0.5f64.sqrt();
                if x != 0.0 && hope > best.0 + CLOSE_ENOUGH * best.0.abs() {
                    open.push(((hope / SAME) as i64, squares.len()));
                    squares.push((at, half / 2.0));
                }
            }
        }
        let rounded = best.1.map(|metres| (metres * 1e3).round() / 1e3 + 0.0);
        if self.depth(rounded) > 0.0 { rounded } else { best.1 }
    }

    /// The lowest and the highest x and y.
    pub fn bounds(&self) -> [Point; 2] {
        [f64::min, f64::max].map(|pick| {
            [0, 1].map(|axis| self.corners.iter().map(|at| at[axis]).fold(f64::NAN, pick))
        })
    }

    fn centroid(&self) -> Point {
        let area: f64 = self.sides().map(|Segment(a, b)| cross(a, b)).sum();
        [0, 1].map(|axis| {
            let moments = self.sides().map(|Segment(a, b)| cross(a, b) * (a[axis] + b[axis]));
            moments.sum::<f64>() / (3.0 * area)
        })
    }

    /// Some point inside, however thin it is: between the first two sides that a level line meets.
    fn inner_point(&self) -> Point {
        let y = self.centroid()[1];
        let met = self.sides().filter(|Segment(a, b)| (a[1] > y) != (b[1] > y));
        let mut xs: Vec<_> =
            met.map(|Segment(a, b)| a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])).collect();
        xs.sort_by(f64::total_cmp);
        xs.first_chunk().map_or(self.corners[0], |[left, right]| [left.midpoint(*right), y])
    }

    /// Two sides that meet anywhere but at a corner between them.
    fn crossing(&self) -> Option<(Segment, Segment)> {
        let (count, sides) = (self.corners.len(), self.sides().enumerate());
        sides.clone().find_map(|(first, a)| {
            let meets = |&(second, b): &(usize, Segment)| {
                let is_adjacent = second == first || (second + 1) % count == first;
                a.crosses(b) || !is_adjacent && a.distance(b.1) < SAME
            };
            sides.clone().find(meets).map(|(_, b)| (a, b))
        })
    }
}

//! Finds a point well inside a polygon, whose centroid may be outside it.

use std::collections::BinaryHeap;

use sidestep_geometry::{Point, apart, cross};

use super::polygon::Polygon;
use super::side::SAME;

/// A metre from the centroid counts as much as this many metres of depth.
const PULL: f64 = 0.05;
/// The search ends once it could gain no more than this share of the depth,
const CLOSE_ENOUGH: f64 = 0.02;
/// or when it has split this many squares.
const MOST_SQUARES: usize = 300;

impl Polygon {
    /// About the deepest point, and of those the nearest to the centroid.
    ///
    /// It is found by branch and bound over squares, as depth changes no faster than position.
    pub fn middle(&self) -> Point {
        let (centroid, [low, high]) = (self.centroid(), self.bounds);
        let rate = |at| (self.true_depth(at) - PULL * apart(at, centroid), at);
        let mut best = rate(self.inner_point(centroid[1]).unwrap_or(centroid));
        let half = (high[0] - low[0]).max(high[1] - low[1]);
        let (mut squares, mut open) = (vec![(centroid, half)], BinaryHeap::from([(i64::MAX, 0)]));
        for _ in 0..MOST_SQUARES {
            let Some((_, number)) = open.pop() else { break };
            let (centre, half) = squares[number];
            for [x, y] in [[0.0, 0.0], [-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]] {
                let (merit, at) = rate([centre[0] + x * half, centre[1] + y * half]);
                if merit > best.0 && self.true_depth(at) > 0.0 {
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
        if self.true_depth(rounded) > 0.0 { rounded } else { best.1 }
    }

    fn centroid(&self) -> Point {
        [0, 1].map(|axis| {
            let moments = (self.sides.iter())
                .map(|side| cross(side.start, side.end) * (side.start[axis] + side.end[axis]));
            moments.sum::<f64>() / (6.0 * self.area())
        })
    }

    /// Some point inside at that height, however thin it is there.
    fn inner_point(&self, y: f64) -> Option<Point> {
        let chords = self.chords(0.0, [0.0, y], [1.0, 0.0]).into_iter();
        let places = chords.map(|[left, right]| [left.midpoint(right), y]);
        places.max_by(|a, b| self.true_depth(*a).total_cmp(&self.true_depth(*b)))
    }
}

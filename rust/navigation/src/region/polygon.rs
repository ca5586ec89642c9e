//! A simple polygon, which may be concave.

use std::fmt;

use sidestep_geometry::{Point, Segment, apart, bounding_box, cross, dot, minus};
use smallvec::SmallVec;

use super::side::{SAME, Side, disc_chord};

/// The stretches of a line that lie in a region, each as the distances to its two ends.
pub type Chords = SmallVec<[[f64; 2]; 4]>;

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

/// Its sides run anticlockwise, and the outline bends between each two.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    pub(crate) sides: Vec<Side>,
    /// The lowest and the highest x and y.
    pub(super) bounds: [Point; 2],
    pub(super) is_convex: bool,
}

impl Polygon {
    /// The corners may run either way, repeat, or lie along a side.
    pub fn new(given: &[Point]) -> Result<Self, Flaw> {
        let mut corners = given.to_vec();
        corners.dedup_by(|a, b| apart(*a, *b) < SAME);
        corners.pop_if(|last| apart(*last, given[0]) < SAME);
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
        if let Some((a, b)) = crossing(&corners) {
            return Err(Flaw::Crossing(a.0, b.0));
        }
        if segments(&corners).map(|Segment(a, b)| cross(a, b)).sum::<f64>() < 0.0 {
            corners.reverse();
        }
        Ok(Self::through(&corners))
    }

    /// These corners are known to run anticlockwise, and to make a polygon.
    pub(super) fn through(corners: &[Point]) -> Self {
        let count = corners.len();
        let side = |at| Side::new([count - 1, 0, 1, 2].map(|step| corners[(at + step) % count]));
        let sides: Vec<_> = (0..count).map(side).collect();
        let bounds = bounding_box(corners.iter().copied());
        Self { is_convex: sides.iter().all(|side| side.mitres[0] > 0.0), sides, bounds }
    }

    pub(super) fn area(&self) -> f64 {
        self.sides.iter().map(|side| cross(side.start, side.end)).sum::<f64>() / 2.0
    }

    /// The distance from the outline, which is negative outside.
    pub(super) fn true_depth(&self, point: Point) -> f64 {
        let (mut squared, mut is_inside) = (f64::INFINITY, false);
        for side in &self.sides {
            let [along, out] = side.locate(point);
            let beyond = (-along).max(along - side.length).max(0.0);
            squared = squared.min(out * out + beyond * beyond);
            // A ray from the point towards +x crosses the outline an odd number of times.
            let [starts_above, ends_above] = [side.start, side.end].map(|at| at[1] > point[1]);
            is_inside ^= (starts_above != ends_above) & ((out < 0.0) == ends_above);
        }
        if is_inside { squared.sqrt() } else { -squared.sqrt() }
    }

    /// The same inside. Outside, it is minus how far the sides must move out to reach the point.
    pub(super) fn depth(&self, point: Point) -> f64 {
        match self.true_depth(point) {
            depth @ 0.0.. => depth,
            depth => self.sides.iter().map(|side| -side.gap(point)).fold(depth, f64::max),
        }
    }

    /// Where a line from `start`, along a unit vector, has a depth of at least minus `rim`.
    ///
    /// It sweeps along the line, counting 1 for the inside. The strip along each side adds 1 if
    /// the polygon grows. If it shrinks, each strip takes 1 away, as does a disc at each notch.
    pub(super) fn chords(&self, rim: f64, start: Point, direction: Point) -> Chords {
        let mut changes = SmallVec::<[(f64, i32); 32]>::new();
        let weight = i32::from(rim > 0.0) - i32::from(rim < 0.0);
        for side in &self.sides {
            let [a, b] = [side.start, side.end].map(|at| minus(at, start));
            let [from, to] = [a, b].map(|at| cross(direction, at));
            if (from > 0.0) != (to > 0.0) {
                let at = (dot(direction, b) * from - dot(direction, a) * to) / (from - to);
                changes.push((at, if from > 0.0 { 1 } else { -1 }));
            } else if from.abs().min(to.abs()) > 2.0 * rim.abs() {
                continue;
            }
            let is_notch = rim < 0.0 && side.mitres[0] == 0.0;
            let disc = is_notch.then(|| disc_chord(side.start, rim, start, direction)).flatten();
            for [near, far] in side.strip(rim, start, direction).into_iter().chain(disc) {
                changes.extend([(near, weight), (far, -weight)]);
            }
        }
        changes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut chords, mut count) = (Chords::new(), 0);
        for (&(near, change), &(far, _)) in changes.iter().zip(changes.iter().skip(1)) {
            count += change;
            match chords.last_mut() {
                _ if count <= 0 || near == far => {}
                Some(last) if last[1] == near => last[1] = far,
                _ => chords.push([near, far]),
            }
        }
        chords
    }

    /// The corners that point out, once it has grown by `rim`. A spike then has two.
    pub(super) fn tips(&self, rim: f64) -> impl Iterator<Item = Point> + Clone {
        let next = self.sides.iter().cycle().skip(1);
        self.sides.iter().zip(next).flat_map(move |(side, next)| {
            let [first, last] = side.mitres;
            let is_spike = last > 0.0 && dot(side.way, next.way) < -SAME;
            let start = (first > 0.0).then(|| side.point([-first * rim, rim]));
            start.into_iter().chain(is_spike.then(|| side.point([side.length + rim, rim])))
        })
    }
}

fn segments(corners: &[Point]) -> impl Iterator<Item = Segment> + Clone {
    let previous = corners.last().into_iter().chain(corners);
    previous.zip(corners).map(|(&a, &b)| Segment(a, b))
}

/// Two sides that meet anywhere but at a corner between them.
fn crossing(corners: &[Point]) -> Option<(Segment, Segment)> {
    let sides = segments(corners).enumerate();
    sides.clone().find_map(|(first, a)| {
        let meets = |&(second, b): &(usize, Segment)| {
            let is_adjacent = second == first || (second + 1) % corners.len() == first;
            a.crosses(b) || !is_adjacent && a.distance(b.1) < SAME
        };
        sides.clone().find(meets).map(|(_, b)| (a, b))
    })
}

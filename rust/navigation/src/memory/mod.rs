//! The obstacles of recent scans, in a fixed frame.

mod panes;
mod sight;

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use sidestep_geometry::{Point, dot};

use panes::Panes;
use sight::GLIMPSE;
pub use sight::Sight;

/// Past this many points, the half that was seen longest ago is forgotten.
const CAPACITY: usize = 100_000;
/// Further off than this, a small error in the heading would misplace a point by too much.
const RANGE: f64 = 6.0;
/// What was seen from within this many metres is taken to be no reflection.
const CLOSE: f64 = 1.2;
/// Of a denser scan than this many points, each scan adds another share.
const ENOUGH: usize = 360;
/// The seconds from one search for what has gone to the next.
const REVIEW: f64 = 0.45;

/// How much of what it remembers the robot goes by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Belief {
    All,
    /// Not what might have been seen in a mirror.
    Unreflected,
    /// Nor the places to which a pane is only presumed to extend.
    Sure,
}

#[derive(Debug)]
pub(crate) struct Memory {
    cell: f64,
    /// The latest point in each cell.
    points: FxHashMap<[i32; 2], Mark>,
    panes: Panes,
    reviewed: f64,
    scans: usize,
}

#[derive(Clone, Copy, Debug)]
struct Mark {
    point: Point,
    /// When it was first seen, and last.
    born: f64,
    stamp: f64,
    was_close: bool,
    /// Whether beams went past it at the last review.
    was_missed: bool,
}

impl Memory {
    pub(crate) fn new(cell: f64) -> Self {
        Self {
            cell,
            points: FxHashMap::default(),
            panes: Panes::default(),
            reviewed: f64::NAN,
            scans: 0,
        }
    }

    /// Takes in a scan, and calls `found` with each point that is new.
    pub(crate) fn observe(&mut self, sight: &Sight, found: impl FnMut(Point)) {
        if !(0.0..REVIEW).contains(&(sight.stamp - self.reviewed)) {
            self.reviewed = sight.stamp;
            self.review(sight);
        }
        self.add(sight, found);
    }

    /// Forgets what has gone.
    fn review(&mut self, sight: &Sight) {
        self.panes.review(sight);
        let to_robot = sight.pose.inverse().transform();
        self.points.retain(|_, mark| {
            let place = to_robot(mark.point);
            let is_missed = is_near(&place) && sight.sees_past(place);
            // Beams can slip past a thin thing, or one that is edge on. Close by, that is not risked.
            let is_gone = is_missed && (mark.was_missed || dot(place, place) > CLOSE * CLOSE);
            mark.was_missed = is_missed;
            !is_gone
        });
    }

    fn add(&mut self, sight: &Sight, mut found: impl FnMut(Point)) {
        let (to_floor, cells_a_metre) = (sight.pose.transform(), self.cell.recip());
        let mut last = [i32::MAX; 2];
        let stride = (sight.points.x().len() / ENOUGH).max(1);
        self.scans = self.scans.wrapping_add(1);
        let sample = sight.points.iter().skip(self.scans % stride).step_by(stride);
        for seen in sample.map(|point| point.map(f64::from)).filter(is_near) {
            let (was_close, point) = (dot(seen, seen) < CLOSE * CLOSE, to_floor(seen));
            let mark =
                Mark { point, born: sight.stamp, stamp: sight.stamp, was_close, was_missed: false };
            let cell = cell_of(point, cells_a_metre);
            if cell == last {
                continue;
            }
            last = cell;
            match self.points.entry(cell) {
                Entry::Occupied(mut old) => {
                    let Mark { born, was_close: was_ever_close, .. } = *old.get();
                    old.insert(Mark { born, was_close: was_close | was_ever_close, ..mark });
                }
                Entry::Vacant(cell) => found(cell.insert(mark).point),
            }
        }
        self.panes.observe(sight);
        if self.points.len() > CAPACITY {
            let mut stamps: Vec<_> = self.points.values().map(|mark| mark.stamp).collect();
            let (_, &mut middle, _) = stamps.select_nth_unstable_by(CAPACITY / 2, f64::total_cmp);
            self.forget(middle);
        }
    }

    /// Takes a map's walls as seen at `stamp`. Like all else, they go once beams pass through them.
    pub(crate) fn learn(&mut self, walls: &[Point], stamp: f64) {
        for &point in walls {
            let mark =
                Mark { point, born: f64::NEG_INFINITY, stamp, was_close: true, was_missed: false };
            self.points.entry(cell_of(point, self.cell.recip())).or_insert(mark);
        }
    }

    /// Whether something has stayed put within about `metres` of a point.
    pub(crate) fn holds_near(&self, point: Point, metres: f64) -> bool {
        let ([x, y], most) =
            (cell_of(point, self.cell.recip()), (metres / self.cell).round() as i32);
        let steps = || (0..=most).chain(-most..0);
        let cells = steps().flat_map(|i| steps().map(move |j| [x + i, y + j]));
        cells.filter_map(|cell| self.points.get(&cell)).any(|mark| mark.stamp - mark.born > GLIMPSE)
    }

    /// Forgets what was last seen at or before `stamp`.
    pub(crate) fn forget(&mut self, stamp: f64) {
        self.points.retain(|_, mark| mark.stamp > stamp);
        self.panes.forget(stamp);
    }

    /// Only where there is a mirror may the walls that shut every way not be there.
    pub(crate) fn is_worth_trying(&self, belief: Belief) -> bool {
        belief == Belief::All || self.panes.are_about()
    }

    /// It leaves out what has been only glimpsed, at a place that `is_busy`. That may have been a leg.
    pub(crate) fn points(
        &self,
        belief: Belief,
        is_busy: impl Fn(Point) -> bool + Copy,
    ) -> impl Iterator<Item = Point> {
        let is_solid = |place| {
            let [x, y] = cell_of(place, self.cell.recip());
            (-1..=1).any(|i| (-1..=1).any(|j| self.points.contains_key(&[x + i, y + j])))
        };
        let mut presumed = Vec::new();
        if belief != Belief::Sure {
            self.panes.extend(is_solid, &mut presumed);
        }
        let marks =
            self.points.values().filter(move |mark| mark.was_close || belief == Belief::All);
        let marks =
            marks.filter(move |mark| mark.stamp - mark.born > GLIMPSE || !is_busy(mark.point));
        marks.map(|mark| mark.point).chain(self.panes.points(is_busy)).chain(presumed)
    }
}

#[inline]
fn cell_of(point: Point, cells_a_metre: f64) -> [i32; 2] {
    // `floor` is a call on a baseline x86-64.
    point.map(|at| (at * cells_a_metre) as i32 - i32::from(at < 0.0))
}

fn is_near(point: &Point) -> bool {
    dot(*point, *point) < RANGE * RANGE
}

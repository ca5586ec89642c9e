//! The obstacles of recent scans, in a fixed frame.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use sidestep_geometry::{Point, dot};

use crate::panes::Panes;
use crate::passers::Passers;
use crate::sight::Sight;

/// Past this many points, the half that was seen longest ago is forgotten.
const CAPACITY: usize = 100_000;
/// Further off than this, a small error in the heading would misplace a point by too much.
const RANGE: f64 = 6.0;
/// What was seen from within this many metres is taken to be no reflection.
const CLOSE: f64 = 1.2;

#[derive(Debug)]
pub(crate) struct Memory {
    cell: f64,
    /// The latest point in each cell.
    points: FxHashMap<[i32; 2], Mark>,
    pub(crate) panes: Panes,
    passers: Passers,
}

#[derive(Clone, Copy, Debug)]
struct Mark {
    point: Point,
    stamp: f64,
    was_close: bool,
}

impl Memory {
    pub(crate) fn new(cell: f64) -> Self {
        Self {
            cell,
            points: FxHashMap::default(),
            panes: Panes::default(),
            passers: Passers::default(),
        }
    }

    /// Forgets what has gone.
    pub(crate) fn review(&mut self, sight: &Sight) {
        self.panes.review(sight);
        let to_robot = sight.pose.inverse().transform();
        self.points.retain(|_, &mut Mark { point, .. }| {
            !Some(to_robot(point)).filter(is_near).is_some_and(|point| sight.sees_past(point))
        });
    }

    pub(crate) fn add(&mut self, sight: &Sight) {
        let (to_floor, cells_a_metre) = (sight.pose.transform(), self.cell.recip());
        let is_passer = self.passers.among(sight);
        for seen in sight.points.iter().map(|point| point.map(f64::from)).filter(is_near) {
            let (was_close, point) = (dot(seen, seen) < CLOSE * CLOSE, to_floor(seen));
            let mark = Mark { point, stamp: sight.stamp, was_close };
            match self.points.entry(cell_of(point, cells_a_metre)) {
                Entry::Occupied(mut old) => {
                    old.insert(Mark { was_close: was_close | old.get().was_close, ..mark });
                }
                Entry::Vacant(cell) if !is_passer(seen) => _ = cell.insert(mark),
                Entry::Vacant(_) => {}
            }
        }
        drop(is_passer);
        self.passers.observe(sight);
        self.panes.observe(sight);
        if self.points.len() > CAPACITY {
            let mut stamps: Vec<_> = self.points.values().map(|mark| mark.stamp).collect();
            let (_, &mut middle, _) = stamps.select_nth_unstable_by(CAPACITY / 2, f64::total_cmp);
            self.forget(middle);
        }
    }

    /// Forgets what was last seen at or before `stamp`.
    pub(crate) fn forget(&mut self, stamp: f64) {
        self.points.retain(|_, mark| mark.stamp > stamp);
        self.panes.forget(stamp);
    }

    /// Replaces `places` with those where a pane probably is, although it has not answered there.
    pub(crate) fn presume(&self, places: &mut Vec<Point>) {
        let is_solid = |place| {
            let [x, y] = cell_of(place, self.cell.recip());
            (-1..=1).any(|i| (-1..=1).any(|j| self.points.contains_key(&[x + i, y + j])))
        };
        places.clear();
        self.panes.extend(is_solid, places);
    }

    /// With `only_sure`, it leaves out whatever might have been seen in a mirror.
    pub(crate) fn points(&self, only_sure: bool) -> impl Iterator<Item = Point> {
        let marks = self.points.values().filter(move |mark| mark.was_close || !only_sure);
        marks.map(|mark| mark.point).chain(self.panes.points())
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

//! Remembers the last few seconds, to set aside the hits that are on fixed things.

use std::collections::VecDeque;

use sidestep_geometry::{BEARINGS, Point, dot, minus};

use crate::tracking::snapshot::Snapshot;
use crate::tracking::spots::{Sight, Spot, start_at_a_gap};

/// So many snapshots are kept, at least so many seconds apart.
const KEPT: usize = 8;
const SPACING: f64 = 0.29;
/// What was in the same place this many seconds ago is fixed. A walker's foot rests for less.
const SETTLED: f64 = 0.6;
/// A hit within this many metres of a fixed one is taken for fixed too, which saves most of the work.
const SAME_THING: f64 = 0.08;

#[derive(Debug)]
pub(crate) struct Background {
    /// The newest first.
    past: VecDeque<Snapshot>,
}

impl Background {
    pub(crate) fn new() -> Self {
        Self { past: VecDeque::with_capacity(KEPT) }
    }

    pub(crate) fn forget(&mut self) {
        self.past.clear();
    }

    pub(crate) fn is_due(&self, stamp: f64) -> bool {
        self.past.front().is_none_or(|last| stamp - last.stamp >= SPACING)
    }

    pub(crate) fn keep(&mut self, snapshot: &Snapshot) {
        self.past.truncate(KEPT - 1);
        self.past.push_front(snapshot.clone());
    }

    /// Lists the hits that may be on something that moves, in the order of their bearings.
    pub(crate) fn sift(&self, sight: &Sight, spots: &mut Vec<Spot>) {
        spots.clear();
        let Some(oldest) = self.past.len().checked_sub(1) else { return };
        let recent = self.past.iter().take_while(|old| sight.stamp - old.stamp < SETTLED).count();
        let settled = recent.min(oldest);
        let (to_world, first) = (sight.pose.transform(), &self.past[settled]);
        let mut fixed = [f64::INFINITY; 2];
        for (bin, hit) in (0..BEARINGS).filter_map(|bin| Some((bin, sight.hit(bin)?))) {
            let step = minus(hit.point, fixed);
            if dot(step, step) < SAME_THING * SAME_THING {
                continue;
            }
            let place = to_world(hit.point);
            let verdict =
                if first.shows(first.ray(place)) { None } else { self.is_new(place, settled) };
            let Some(is_new) = verdict else {
                fixed = hit.point;
                continue;
            };
            let (range, age, class) = (hit.range, hit.age * sight.duration, hit.class);
            spots.push(Spot { bin, place, range, age, class, is_new, owner: None });
        }
        start_at_a_gap(spots);
    }

    /// Whether a place was seen empty, or nothing if something fixed is there. The snapshots from
    /// `settled` on are old enough to tell that.
    fn is_new(&self, place: Point, settled: usize) -> Option<bool> {
        let (mut shown, mut passed) = (0, 0);
        for (index, old) in self.past.iter().enumerate() {
            let ray = old.ray(place);
            if old.shows(ray) {
                shown += usize::from(index >= settled);
            } else {
                passed += usize::from(old.sees_past(ray));
            }
            // Beams often miss a thin leg, so two sightings outweigh any number of misses.
            if shown > passed.min(1) {
                return None;
            }
        }
        Some(passed > shown)
    }
}

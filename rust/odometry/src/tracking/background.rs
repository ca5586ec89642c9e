//! Remembers the last few seconds, to set aside the hits that are on fixed things.

use std::collections::VecDeque;
use std::ops::Range;

use sidestep_geometry::{BEARINGS, Point, apart, dot, minus};

use crate::scan::beams::HitClass;
use crate::tracking::snapshot::Snapshot;
use crate::tracking::spots::{Sight, Spot, apparent_radius, start_at_a_gap};
use crate::tracking::thing::ROUND;

/// So many snapshots are kept, at least so many seconds apart.
const KEPT: usize = 8;
const SPACING: f64 = 0.29;
/// What was in the same place this many seconds ago is fixed. A walker's foot rests for less.
const SETTLED: f64 = 0.6;
/// A hit within this many metres of a fixed one is taken for fixed too, which saves most of the work.
const SAME_THING: f64 = 0.08;

/// What the past says of the place of a hit.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Fixed,
    Hidden,
    /// It was seen empty only once, which may be a beam that missed.
    PassedOnce,
    /// It was seen empty.
    New,
}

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

    /// Whether it goes back far enough to tell what is fixed.
    pub(crate) fn is_ready(&self, stamp: f64) -> bool {
        self.past.back().is_some_and(|oldest| stamp - oldest.stamp >= SETTLED)
    }

    /// Whether something was at a place long enough ago to be fixed, and has not left it since.
    pub(crate) fn vouches_for(&self, place: Point, stamp: f64) -> bool {
        let mut since = self.past.iter().take_while(|old| !old.sees_past(old.ray(place)));
        since.any(|old| stamp - old.stamp >= SETTLED && old.shows(old.ray(place)))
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
        let (settled, to_world) = (recent.min(oldest), sight.pose.transform());
        let (mut verdicts, mut fixed) = ([Verdict::Fixed; BEARINGS], [f64::INFINITY; 2]);
        for (bin, hit) in sight.hits_in(0..BEARINGS) {
            let step = minus(hit.point, fixed);
            if dot(step, step) > SAME_THING * SAME_THING {
                match self.judge(to_world(hit.point), hit.class, settled) {
                    Verdict::Fixed => fixed = hit.point,
                    verdict => verdicts[bin] = verdict,
                }
            }
        }
        let mut next = 0;
        while let Some(bin) = (next..BEARINGS).find(|&bin| verdicts[bin] != Verdict::Fixed) {
            list_surface(sight, sight.surface(bin), &mut verdicts, spots);
            next = bin + 1;
        }
        start_at_a_gap(spots);
    }

    /// The snapshots from `settled` on are old enough to tell that something is fixed.
    #[inline]
    fn judge(&self, place: Point, class: HitClass, settled: usize) -> Verdict {
        let first = &self.past[settled];
        if first.shows(first.ray(place)) {
            return Verdict::Fixed;
        }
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
                return Verdict::Fixed;
            }
            if class != HitClass::Lone && shown == 0 && passed == KEPT / 2 {
                break;
            }
        }
        // One miss is not enough either, unless there is hardly a past.
        if passed > shown + usize::from(self.past.len() > 2) {
            Verdict::New
        } else if passed > shown && class != HitClass::Lone {
            Verdict::PassedOnce
        } else {
            Verdict::Hidden
        }
    }
}

/// Whether a surface is wider than legs, and bulges towards the scanner as no slanting wall does.
fn is_body(surface: &[Spot]) -> bool {
    let [first, middle, last] =
        [0, surface.len() / 2, surface.len() - 1].map(|at| surface[at].range);
    middle < first.min(last) && apparent_radius(surface) > ROUND[0]
}

/// Adds the spots of one surface, and clears their verdicts.
fn list_surface(
    sight: &Sight,
    bins: Range<usize>,
    verdicts: &mut [Verdict; BEARINGS],
    spots: &mut Vec<Spot>,
) {
    let (start, to_world, mut counts) = (spots.len(), sight.pose.transform(), [0; 4]);
    for (bin, hit) in sight.hits_in(bins) {
        let verdict = verdicts[bin];
        counts[verdict as usize] += 1;
        let (place, is_new) = (to_world(hit.point), verdict == Verdict::New);
        let (range, age, class) = (hit.range, hit.age * sight.duration, hit.class);
        spots.push(Spot { bin, place, range, age, class, is_new, is_attached: false, owner: None });
    }
    // The rim of a wide thing crosses where it was before, so some of it may seem fixed.
    let ([fixed, hidden, passed, new], surface) = (counts, &spots[start..]);
    let hidden = hidden + passed;
    let is_wide = apart(surface[0].place, surface[surface.len() - 1].place) > 2.0 * ROUND[1];
    let is_fixed = if hidden + new > 1 && !is_wide && sight.shows_whole(surface) {
        fixed > hidden + new
    } else {
        fixed > 0 && (new == 0 || 2 * fixed > hidden + new)
    };
    // Beams do not miss something as wide as a body, so for that one empty view is enough.
    let has_arrived = fixed == 0 && passed + new > 1 && !is_wide && is_body(surface);
    for spot in &mut spots[start..] {
        let verdict = std::mem::replace(&mut verdicts[spot.bin], Verdict::Fixed);
        spot.is_new |= has_arrived && verdict == Verdict::PassedOnce;
        spot.is_attached = is_fixed || is_wide;
    }
    if is_fixed {
        // What comes into view as part of something fixed is more of the same.
        spots.extract_if(start.., |spot| !spot.is_new).for_each(drop);
    }
}

//! Notices that the robot has been moved to somewhere that matching did not follow.

use crate::integrity::push::PushCheck;
use crate::matching::matcher::{FEWEST_POINTS, MatchedMotion};
use crate::scan::polar::{Echo, PolarScan};

/// Two sweeps are from different places if they see through each other's walls in this many bins.
const SEEN_THROUGH: usize = 20;
/// This many will do if whatever fixed the robot's place has ceased to fit.
const SEEN_THROUGH_UNCONSTRAINED: usize = 5;
/// A sweep that fits worse than this has little in common with the keyframe.
const NO_FIT: f64 = 0.35;
/// A sweep needs hits in this many bins to show a push. A few posts can pass for each other.
const FEWEST_FOR_A_PUSH: usize = 50;

#[derive(Debug, Default)]
pub(crate) struct CarryCheck {
    /// The last sweep that showed something and was not in question, so darkness hides no carry.
    trusted: PolarScan,
    /// How well that fitted, and whether it fixed the robot's place.
    fit: f64,
    was_constrained: bool,
    push: PushCheck,
    /// Whether the last sweep seemed to be from somewhere else.
    pub(crate) is_suspect: bool,
}

impl CarryCheck {
    /// Takes in the next sweep, from a scanner with that `range`. The scene `is_calm` if nothing
    /// bulky in it seemed to be moving.
    pub(crate) fn was_carried(
        &mut self,
        scan: &PolarScan,
        seen: &MatchedMotion,
        range: f64,
        is_calm: bool,
    ) -> bool {
        let is_constrained = seen.support.is_constrained();
        let has_lost_constraint = self.was_constrained && !is_constrained;
        let fits_badly = seen.fit < NO_FIT.max(0.8 * self.fit);
        let has_jumped = (fits_badly || !is_constrained) && {
            // Near the robot, someone who stands by a wall passes for a part of it.
            let ranges = [if seen.fit < NO_FIT { 0.0 } else { 0.7 }, range];
            let differ = |old: &PolarScan, new: &PolarScan| {
                let mut bins = seen_through(old, new, ranges);
                if fits_badly || has_lost_constraint {
                    bins += seen_through(new, old, ranges);
                }
                bins >= if has_lost_constraint { SEEN_THROUGH_UNCONSTRAINED } else { SEEN_THROUGH }
            };
            // A wide body passes for a wall, so among moving things only what is straight counts.
            differ(&self.trusted, scan)
                && (is_calm || differ(&self.trusted.without_bulk(), &scan.without_bulk()))
        };
        // One sweep may be bent by a wrong stamp, so it takes two in a row.
        let is_elsewhere = self.is_suspect && (has_jumped || fits_badly);
        self.is_suspect = has_jumped && !is_elsewhere;
        let hits = scan.echoes.iter().filter(|&&echo| echo >= Echo::Thing).count();
        if !self.is_suspect && hits >= FEWEST_POINTS {
            (self.trusted, self.fit, self.was_constrained) =
                (scan.clone(), seen.fit, is_constrained);
        }
        (hits >= FEWEST_FOR_A_PUSH && self.push.is_pushed(seen)) || is_elsewhere
    }
}

/// In how many bins `other` sees something behind these walls, of those between two ranges from it.
fn seen_through(walls: &PolarScan, other: &PolarScan, ranges: [f64; 2]) -> usize {
    let is_passed = |&(bin, range): &(usize, f64)| {
        other.echoes[bin] >= Echo::Thing && other.sees_past(bin, range)
    };
    walls.walls_from(other, ranges).filter(is_passed).count()
}

//! Notices that the robot has been moved to somewhere that matching did not follow.

use crate::matching::tracker::{FEWEST_POINTS, MatchedMotion};
use crate::scan::polar::{Echo, PolarScan};

/// Two sweeps are from different places if they see through each other's walls in the first of these
/// many bins. The second will do if whatever fixed the robot's place has ceased to fit.
const SEEN_THROUGH: [usize; 2] = [20, 5];
/// A sweep that fits worse than this has little in common with the keyframe.
const NO_FIT: f64 = 0.35;

#[derive(Debug)]
pub(crate) struct CarryCheck {
    /// The last sweep that showed something and was not in question, so darkness hides no carry.
    trusted: PolarScan,
    /// How well that fitted, and whether it fixed the robot's place.
    fit: f64,
    had_hold: bool,
    /// Whether the last sweep seemed to be from somewhere else.
    pub(crate) is_suspect: bool,
}

impl CarryCheck {
    pub(crate) const NEW: Self =
        Self { trusted: PolarScan::BLANK, fit: 0.0, had_hold: false, is_suspect: false };

    /// One sweep may be bent by a wrong stamp, so it takes two in a row to show a carry.
    pub(crate) fn was_carried(
        &mut self,
        scan: &PolarScan,
        seen: &MatchedMotion,
        range: f64,
    ) -> bool {
        let has_hold = seen.support.weakest().is_some();
        let is_adrift = seen.fit < NO_FIT;
        let has_leapt = seen.step.distance() > seen.motion.step.distance() + 0.2;
        let has_dropped = seen.fit < 0.8 * self.fit;
        let has_lost_hold = (self.had_hold && !has_hold) || (has_leapt && has_dropped);
        let has_jumped = (is_adrift || has_dropped || !has_hold) && {
            // Near the robot, someone who stands by a wall passes for a part of it.
            let mut bins = seen_through(&self.trusted, scan, [0.7, range]);
            if is_adrift || has_lost_hold {
                bins += seen_through(scan, &self.trusted, [0.0, range]);
            }
            bins >= SEEN_THROUGH[usize::from(has_lost_hold)]
        };
        let was_carried = self.is_suspect && (has_jumped || is_adrift || has_dropped);
        self.is_suspect = has_jumped && !was_carried;
        let hits = scan.echoes.iter().filter(|&&echo| echo >= Echo::Thing).count();
        if !self.is_suspect && hits >= FEWEST_POINTS {
            (self.trusted, self.fit, self.had_hold) = (scan.clone(), seen.fit, has_hold);
        }
        was_carried
    }
}

/// In how many bins `other` sees something behind these walls, of those between two ranges from it.
fn seen_through(walls: &PolarScan, other: &PolarScan, ranges: [f64; 2]) -> usize {
    let is_passed = |&(bin, range): &(usize, f64)| {
        other.echoes[bin] >= Echo::Thing && other.sees_past(bin, range)
    };
    walls.walls_from(other, ranges).filter(is_passed).count()
}

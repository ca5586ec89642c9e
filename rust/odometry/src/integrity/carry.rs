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
    /// If the last sweep seemed to be from somewhere else, its fit and whether it had lost hold.
    pub(crate) suspect: Option<(f64, bool)>,
}

impl CarryCheck {
    pub(crate) const NEW: Self =
        Self { trusted: PolarScan::BLANK, fit: 0.0, had_hold: false, suspect: None };

    /// One sweep may be bent by a wrong stamp, so it takes two in a row to show a carry.
    pub(crate) fn was_carried(
        &mut self,
        scan: &PolarScan,
        seen: &MatchedMotion,
        range: f64,
    ) -> bool {
        let has_hold = seen.support.weakest().is_some();
        let is_odd = seen.fit < f64::max(NO_FIT, 0.8 * self.fit) || !has_hold;
        let earlier = self.suspect;
        let signs = earlier.or(is_odd.then_some((seen.fit, self.had_hold && !has_hold)));
        let signs = signs.filter(|&(fit, has_lost_hold)| {
            // Near the robot, someone who stands by a wall passes for a part of it.
            let vanished = seen_through(&self.trusted, scan, [0.7, range]);
            let is_adrift = fit < NO_FIT || has_lost_hold;
            let appeared =
                if is_adrift { seen_through(scan, &self.trusted, [0.0, range]) } else { 0 };
            vanished + appeared >= SEEN_THROUGH[usize::from(has_lost_hold)]
        });
        self.suspect = signs.filter(|_| earlier.is_none());
        let hits = scan.echoes.iter().filter(|&&echo| echo >= Echo::Thing).count();
        if self.suspect.is_none() && hits >= FEWEST_POINTS {
            (self.trusted, self.fit, self.had_hold) = (scan.clone(), seen.fit, has_hold);
        }
        signs.is_some() && earlier.is_some()
    }
}

/// In how many bins `other` sees something behind these walls, of those between two ranges from it.
fn seen_through(walls: &PolarScan, other: &PolarScan, ranges: [f64; 2]) -> usize {
    let is_passed = |&(bin, range): &(usize, f64)| {
        other.echoes[bin] >= Echo::Thing && other.sees_past(bin, range)
    };
    walls.walls_from(other, ranges).filter(is_passed).count()
}

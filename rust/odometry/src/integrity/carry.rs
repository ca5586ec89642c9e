//! Notices that the robot has been moved to somewhere that matching did not follow.

use crate::matching::tracker::{FEWEST_POINTS, MatchedMotion};
use crate::scan::polar::{Echo, PolarScan};

/// Two sweeps are from different places if they see through each other's walls in the first of these
/// many bins. The second will do if whatever fixed the robot's place has ceased to fit.
const SEEN_THROUGH: [usize; 2] = [20, 5];
/// A sweep that fits worse than this has little in common with the keyframe.
const NO_FIT: f64 = 0.35;
/// The robot is being pushed once its recent motion sideways is over the first of these, in metres,
/// plus the second as a share of its recent motion forwards.
const SKID: [f64; 2] = [0.05, 0.1];
/// The same for a turn that the wheels did not make, in radians and as a share of the whole turn.
const TWIST: [f64; 2] = [0.1, 0.3];
/// What "recent" means: each step keeps this share of the sums before it.
const LATELY: f64 = 0.9;
/// A sweep needs hits in this many bins to show a push. A few posts can pass for each other.
const FIRM: usize = 50;

#[derive(Debug)]
pub(crate) struct CarryCheck {
    /// The last sweep that showed something and was not in question, so darkness hides no carry.
    trusted: PolarScan,
    /// How well that fitted, and whether it fixed the robot's place.
    fit: f64,
    had_hold: bool,
    /// Beside a bare wall, how far it has lately skidded, rolled, been twisted, and turned in all.
    lately: [f64; 4],
    /// Whether the last sweep seemed to be from somewhere else.
    pub(crate) is_suspect: bool,
}

impl CarryCheck {
    pub(crate) const NEW: Self = Self {
        trusted: PolarScan::BLANK,
        fit: 0.0,
        had_hold: false,
        lately: [0.0; 4],
        is_suspect: false,
    };

    /// Takes in the next sweep, from a scanner with that `range`. The scene `is_calm` if nothing
    /// bulky in it seemed to be moving.
    pub(crate) fn was_carried(
        &mut self,
        scan: &PolarScan,
        seen: &MatchedMotion,
        range: f64,
        is_calm: bool,
    ) -> bool {
        let has_hold = seen.support.weakest().is_some();
        let has_lost_hold = self.had_hold && !has_hold;
        let fits_badly = seen.fit < NO_FIT.max(0.8 * self.fit);
        let has_jumped = (fits_badly || !has_hold) && {
            // Near the robot, someone who stands by a wall passes for a part of it.
            let ranges = [if seen.fit < NO_FIT { 0.0 } else { 0.7 }, range];
            let differ = |old: &PolarScan, new: &PolarScan| {
                let mut bins = seen_through(old, new, ranges);
                if fits_badly || has_lost_hold {
                    bins += seen_through(new, old, ranges);
                }
                bins >= SEEN_THROUGH[usize::from(has_lost_hold)]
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
            (self.trusted, self.fit, self.had_hold) = (scan.clone(), seen.fit, has_hold);
        }
        (hits >= FIRM && self.is_pushed(seen)) || is_elsewhere
    }

    /// Wheels neither roll sideways nor turn unbidden. Whatever does that beside a bare wall may be
    /// moving the robot along it too.
    fn is_pushed(&mut self, MatchedMotion { motion, step, support, .. }: &MatchedMotion) -> bool {
        let aside = step.y - step.x * (step.heading / 2.0).tan();
        let most = 2.0 * motion.step.heading;
        let twist = step.heading - step.heading.clamp(most.min(0.0), most.max(0.0));
        let news = [aside, motion.step.x.abs(), twist, step.heading.abs()];
        let counts = f64::from(support.is_by_a_wall());
        self.lately = std::array::from_fn(|at| counts * (LATELY * self.lately[at] + news[at]));
        let [aside, rolled, twist, turned] = self.lately;
        aside.abs() > SKID[0] + SKID[1] * rolled || twist.abs() > TWIST[0] + TWIST[1] * turned
    }
}

/// In how many bins `other` sees something behind these walls, of those between two ranges from it.
fn seen_through(walls: &PolarScan, other: &PolarScan, ranges: [f64; 2]) -> usize {
    let is_passed = |&(bin, range): &(usize, f64)| {
        other.echoes[bin] >= Echo::Thing && other.sees_past(bin, range)
    };
    walls.walls_from(other, ranges).filter(is_passed).count()
}

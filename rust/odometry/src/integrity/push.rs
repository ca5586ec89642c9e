//! Notices that something is pushing the robot beside a bare wall.
//!
//! Wheels neither roll sideways nor turn by themselves. Whatever moves the robot like that may be
//! moving it along the wall too, which no match would show.

use crate::matching::matcher::MatchedMotion;
use crate::matching::motion::excess_turn;

/// It is pushed once it has skidded by this many metres, plus this share of what it has rolled.
const SKID: [f64; 2] = [0.05, 0.1];
/// Or has been twisted by this many radians, plus this share of what it has turned.
const TWIST: [f64; 2] = [0.1, 0.3];
/// Each step keeps this share of the sums before it.
const DECAY: f64 = 0.9;

/// Sums of the recent steps beside the wall.
#[derive(Debug, Default)]
pub(crate) struct PushCheck {
    skidded: f64,
    rolled: f64,
    twisted: f64,
    turned: f64,
}

impl PushCheck {
    pub(crate) fn is_pushed(&mut self, seen: &MatchedMotion) -> bool {
        if !seen.support.is_by_a_wall() {
            *self = Self::default();
            return false;
        }
        let (told, step) = (seen.motion.step, seen.step);
        self.skidded = DECAY * self.skidded + (step.y - step.x * (step.heading / 2.0).tan());
        self.rolled = DECAY * self.rolled + told.x.abs();
        self.twisted = DECAY * self.twisted + excess_turn(step.heading, 2.0 * told.heading);
        self.turned = DECAY * self.turned + step.heading.abs();
        self.skidded.abs() > SKID[0] + SKID[1] * self.rolled
            || self.twisted.abs() > TWIST[0] + TWIST[1] * self.turned
    }
}

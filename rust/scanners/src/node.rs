//! One sample, in the same form for every scanner.

use std::ops::RangeInclusive;

/// The degrees that the head may seem to turn from one node to the next. The range is wide because
/// an RPLIDAR reports a node with no return up to 8 degrees ahead.
const STEP: RangeInclusive<f32> = -12.0..=18.0;
/// Misaligned bytes can give an angle that barely changes. Even the densest scanners step twice as
/// many degrees as this.
const LEAST_STEP: f32 = 0.05;

/// One sample.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Node {
    /// Where the head pointed, clockwise from the scanner's front. It can be a little past 360.
    pub degrees: f32,
    /// How much further clockwise the return lies. A laser beside the head's axis causes this.
    pub parallax: f32,
    /// 0 if there was no return.
    pub millimetres: f32,
    /// Whether bytes were skipped just before it.
    pub after_loss: bool,
}

impl Node {
    /// The degrees that the head has turned on to `next`. It never turns back, apart from jitter.
    pub(crate) fn advance(self, next: Self) -> f32 {
        (next.degrees - self.degrees - STEP.start()).rem_euclid(360.0) + STEP.start()
    }

    pub(crate) fn is_level_with(self, other: Self) -> bool {
        self.advance(other).abs() <= LEAST_STEP
    }

    /// Whether `next` could be the very next sample.
    pub(crate) fn leads_to(self, next: Self) -> bool {
        !next.after_loss && STEP.contains(&self.advance(next))
    }
}

//! Measures progress along a bare wall, which no match shows, from progress towards it, which does.
//!
//! Wheels roll straight ahead. So a robot that drives at a slant to a wall, and closes on it only half
//! as fast as was expected, has also come only half as far along it. That share is its *grip*.

use std::ops::Range;

use sidestep_geometry::{Point, Pose, dot, length, moved, rotation};

use crate::matching::matcher::MatchedMotion;

/// The sine of the least slant that says anything. A scanner may be mounted a few degrees askew.
const SLANT: f64 = 0.1;
/// One measurement needs this many metres of motion towards the wall, or away from it.
const ACROSS: f64 = 0.025;
/// It vouches for at most this many metres along the wall.
const ALONG: f64 = 0.4;
/// Once a commanded stretch has been measured, this share of it is still in doubt.
const STRETCH_DOUBT: f64 = 0.02;
/// So is this share of a correction to the encoders.
const CORRECTION_DOUBT: f64 = 0.15;
/// Encoders are more exact than one measurement. They are corrected only once they are out by this
/// many metres,
const ENCODER_SLACK: f64 = 0.1;
/// over about this many.
const ENCODER_SPAN: f64 = 2.5;
/// A grip under this is a slip. Any nearer to 1 may be noise, which must not reach the speed.
const SLIP: f64 = 0.6;
/// With a grip outside this range the robot is not rolling: it is being held or carried.
const ROLLING: Range<f64> = 0.15..1.7;

/// A stretch along the wall that has been measured.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WallStretch {
    /// From where the robot was thought to be, to where it is.
    pub(crate) correction: Pose,
    /// The metres by which that changes what is only guessed.
    pub(crate) guessed: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WallSlipEstimator {
    /// The expected steps along the wall, on the floor, and the sum of their lengths.
    along: Point,
    length: f64,
    /// The metres across that were expected, and those that were seen.
    across: [f64; 2],
    /// The correction to the encoders that is still too small to make, on the floor.
    pending: Point,
    /// The last stretch's grip if it was a slip, while the robot is still at a slant.
    pub(crate) slip: Option<f64>,
    /// Whether the last stretch contradicted the wheels.
    pub(crate) is_contradicted: bool,
}

impl WallSlipEstimator {
    /// Whether the robot has gone further than the next measurement can speak for.
    pub(crate) fn is_overdue(&self) -> bool {
        self.length > 0.99 * ALONG
    }

    /// The metres that encoders may have slipped by, before a measurement can show it.
    pub(crate) fn unmeasured(&self) -> f64 {
        0.75 * self.length + length(self.pending)
    }

    /// Adds a step that ended at `heading`. With `has_encoders`, they gave the expected one.
    pub(crate) fn add(
        &mut self,
        seen: &MatchedMotion,
        heading: f64,
        has_encoders: bool,
    ) -> Option<WallStretch> {
        if !seen.support.is_by_a_wall() {
            *self = Self::default();
            return None;
        }
        let (distance, step, [wall, normal]) =
            (seen.motion.step.x, seen.step, seen.support.directions);
        let chord = rotation(-step.heading / 2.0)([distance, 0.0]);
        let (along, across) = (dot(chord, wall), dot(chord, normal));
        let (on_floor, kept) =
            (rotation(heading)(wall), (ALONG / (self.length + along.abs())).min(1.0));
        self.along = moved(self.along, on_floor, along).map(|part| kept * part);
        self.length = kept * (self.length + along.abs());
        if across.abs() <= SLANT * distance.abs() {
            self.slip = None;
            return None;
        }

        let closed = dot(rotation(-step.heading)(step.position()), normal);
        self.across = [self.across[0] + across.abs(), self.across[1] + closed * across.signum()];
        if self.across[0] < ACROSS {
            return None;
        }
        let (last, grip) = (*self, self.across[1] / self.across[0]);
        let (excess, kept) = (grip.clamp(0.0, ROLLING.end) - 1.0, 1.0 - last.length / ENCODER_SPAN);
        let pending = [0, 1].map(|axis| kept * last.pending[axis] + excess * last.along[axis]);
        let slip = (grip < SLIP).then_some(grip);
        if has_encoders && length(pending) < ENCODER_SLACK {
            *self = Self { pending, slip, ..Self::default() };
            return None;
        }
        *self = Self { is_contradicted: true, slip, ..Self::default() };
        let [x, y] = rotation(-heading)(pending);
        let guessed = match ROLLING.contains(&grip) {
            true if has_encoders => CORRECTION_DOUBT * length(pending),
            true => (STRETCH_DOUBT - 1.0) * last.length,
            false => 0.75 * ALONG,
        };
        Some(WallStretch { correction: Pose { x, y, heading: 0.0 }, guessed })
    }
}

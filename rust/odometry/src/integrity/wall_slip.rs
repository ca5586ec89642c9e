//! Measures progress along a bare wall, which no match shows, from progress towards it, which does.
//!
//! Wheels roll straight ahead. So a robot that drives at a slant to a wall, and closes on it only half
//! as fast as was expected, has also come only half as far along it.

use sidestep_geometry::{Point, Pose, dot};

/// The sine of the least slant that says anything. A scanner may be mounted a few degrees askew.
const SLANT: f64 = 0.1;
/// One measurement needs this many metres of motion towards the wall, or away from it.
const ACROSS: f64 = 0.025;
/// Those vouch for at most this many metres along the wall.
pub(crate) const ALONG: f64 = 0.4;
/// Wheels that count their own turns are more exact than one measurement. It bears them out if it
/// differs by under the first of these, as a share. Otherwise it goes on until it either does, or
/// differs by the second, in metres.
const COUNTED: [f64; 2] = [0.1, 0.15];
/// The robot is being pushed once its recent motion sideways is over the first of these, in metres,
/// plus the second as a share of its recent motion forwards.
const SKID: [f64; 2] = [0.05, 0.1];
/// The same for a turn that the wheels did not make, in radians and as a share of the whole turn.
const TWIST: [f64; 2] = [0.1, 0.3];
/// What "recent" means: each step keeps this share of the sums before it.
const LATELY: f64 = 0.9;

/// A stretch along the wall that has been measured.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WallStretch {
    /// How far the robot was expected to get, in its own frame.
    pub(crate) expected: Point,
    /// The length of its way, there and back.
    pub(crate) length: f64,
    /// The share of that which it truly made.
    pub(crate) grip: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WallSlipEstimator {
    /// The expected steps along the wall, on the floor, and the sum of their lengths.
    along: Point,
    pub(crate) length: f64,
    /// The metres across that were expected, and those that were seen.
    across: [f64; 2],
    /// How far it has lately skidded, was to roll, was twisted, and turned in all.
    lately: [f64; 4],
    /// The last stretch's, while the robot is still at a slant.
    pub(crate) grip: Option<f64>,
}

impl WallSlipEstimator {
    /// Whether the robot has gone further than the next stretch can speak for.
    pub(crate) fn is_overdue(&self) -> bool {
        self.length > 0.99 * self.reach()
    }

    fn reach(&self) -> f64 {
        ALONG * (self.across[0] / ACROSS).max(1.0)
    }

    /// Whether it moves as no wheels could move it. They do not roll sideways, or turn unbidden.
    pub(crate) fn is_pushed(&mut self, told: Pose, step: Pose) -> bool {
        let aside = step.y - step.x * (step.heading / 2.0).tan();
        let most = 2.0 * told.heading;
        let twist = step.heading - step.heading.clamp(most.min(0.0), most.max(0.0));
        let news = [aside, told.x.abs(), twist, step.heading.abs()];
        self.lately = std::array::from_fn(|at| LATELY * self.lately[at] + news[at]);
        let [aside, rolled, twist, turned] = self.lately;
        aside.abs() > SKID[0] + SKID[1] * rolled || twist.abs() > TWIST[0] + TWIST[1] * turned
    }

    /// Adds a step that was to be `distance` long and was matched as `step`, ending at `heading`.
    /// The wall's direction and its normal are in the robot's frame there.
    pub(crate) fn add(
        &mut self,
        (distance, is_counted): (f64, bool),
        step: Pose,
        heading: f64,
        [wall, normal]: [Point; 2],
    ) -> Option<WallStretch> {
        let turn = |heading| Pose { heading, ..Pose::ORIGIN }.transform();
        let chord = turn(-step.heading / 2.0)([distance, 0.0]);
        let (along, across) = (dot(chord, wall), dot(chord, normal));
        let (on_floor, kept) =
            (turn(heading)(wall), (self.reach() / (self.length + along.abs())).min(1.0));
        self.along = [0, 1].map(|axis| kept * (self.along[axis] + along * on_floor[axis]));
        self.length = kept * (self.length + along.abs());
        if across.abs() <= SLANT * distance.abs() {
            self.grip = None;
            return None;
        }

        let seen = dot(turn(-step.heading)([step.x, step.y]), normal);
        self.across = [self.across[0] + across.abs(), self.across[1] + seen * across.signum()];
        let (Self { along, length, .. }, grip) = (*self, self.across[1] / self.across[0]);
        let grip = if is_counted && (grip - 1.0).abs() < COUNTED[0] { 1.0 } else { grip };
        let is_open = is_counted && grip != 1.0 && (grip - 1.0).abs() * length < COUNTED[1];
        if self.across[0] < ACROSS || is_open {
            return None;
        }
        *self = Self { lately: self.lately, grip: Some(grip), ..Self::default() };
        Some(WallStretch { expected: turn(-heading)(along), length, grip })
    }
}

//! Checks a pose from outside against the sweeps, since the wheels that it comes from can slip.

use sidestep_geometry::{Point, Pose, length};

use crate::integrity::wall_slip::WallStretch;
use crate::matching::tracker::MatchedMotion;

/// The outside pose and the sweeps are compared over about this many seconds.
const COMPARED: f64 = 1.0;
/// They disagree on the distance if they differ by the first of these, in metres, plus the second
/// as a share of the motion.
const DISTANCE: [f64; 2] = [0.03, 0.15];
/// The same for a turn, in radians.
const TURN: [f64; 2] = [0.08, 0.2];
/// Along a bare wall, this share of the progress that no [`WallStretch`] has measured stays in doubt.
const DRIFT: f64 = 0.01;
/// The wheels are slipping if one stretch shows a grip under the first of these, or two in a row
/// show a grip under the second.
const GRIP: [f64; 2] = [0.5, 0.8];
/// How much matching itself may drift: in metres for each metre, in radians for each metre, and in
/// radians for each radian.
const FORGIVEN: [f64; 3] = [0.02, 0.012, 0.004];
/// The metres by which the two poses must differ before that counts as doubt.
const NOTICED: f64 = 0.15;

/// How far the outside pose has lately moved or turned, and how much less the sweeps show.
#[derive(Clone, Copy, Debug, Default)]
struct Claim([f64; 2]);

impl Claim {
    fn is_contradicted(&mut self, kept: f64, [claimed, excess]: [f64; 2], limit: [f64; 2]) -> bool {
        self.0 = [kept * self.0[0] + claimed, kept * self.0[1] + excess];
        self.0[1].abs() > limit[0] + limit[1] * self.0[0].abs()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Audit {
    distance: Claim,
    turn: Claim,
    is_slipping: bool,
    /// The metres that the last stretch fell short by, if that was more than noise.
    lost: f64,
    /// Where the sweeps would put the robot, as seen from the outside pose.
    offset: Pose,
}

/// What the sweeps make of one step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Finding {
    /// Whether they show that the robot is not going at the speed that is claimed.
    pub(crate) is_contradicted: bool,
    /// How many metres of it they cannot show.
    pub(crate) unseen: f64,
}

impl Audit {
    pub(crate) fn check(
        &mut self,
        step: Pose,
        seen: &MatchedMotion,
        (stretch, is_overdue): (Option<WallStretch>, bool),
        seconds: f64,
    ) -> Finding {
        let (kept, fits) = ((-seconds / COMPARED).exp(), seen.fit > 0.5);
        let is_seen = seen.support.blind().all(|[x, _]| x.abs() < 0.5);
        let excess = if fits && is_seen { step.x - seen.step.x } else { 0.0 };
        let over_turned = if fits { step.heading - seen.step.heading } else { 0.0 };
        let is_too_far = self.distance.is_contradicted(kept, [step.x, excess], DISTANCE);
        self.is_slipping |= self.turn.is_contradicted(kept, [step.heading, over_turned], TURN);
        self.drift_apart(step, if fits { seen.step } else { step });
        if !fits {
            return Finding::default();
        }
        if is_seen {
            self.is_slipping = is_too_far;
            return Finding { is_contradicted: is_too_far, unseen: 0.0 };
        }
        let mut doubt =
            step.x.abs() * if self.is_slipping { 1.0 } else { DRIFT * f64::from(is_overdue) };
        if let Some(WallStretch { length, grip, .. }) = stretch {
            let lost = if grip < GRIP[1] { (1.0 - grip) * length } else { 0.0 };
            let before = std::mem::replace(&mut self.lost, lost);
            let is_slipping = grip < GRIP[0] || (lost > 0.0 && before > 0.0);
            doubt += if is_slipping && !self.is_slipping { lost + before } else { 0.0 };
            self.is_slipping = is_slipping;
        }
        Finding { is_contradicted: false, unseen: doubt }
    }

    /// From the outside pose to where the sweeps would put the robot, if that is far.
    pub(crate) fn disagreement(&self) -> Option<Point> {
        Some([self.offset.x, self.offset.y]).filter(|&offset| length(offset) > NOTICED)
    }

    /// Matching drifts too, so as much of the offset as that could explain is forgiven.
    fn drift_apart(&mut self, step: Pose, seen: Pose) {
        let offset = step.to(self.offset.then(seen));
        let (way, turn) = (step.distance(), step.heading.abs());
        let kept = (1.0 - FORGIVEN[0] * way / offset.distance()).max(0.0);
        let heading = offset.heading.abs() - FORGIVEN[1] * way - FORGIVEN[2] * turn;
        let heading = heading.max(0.0).copysign(offset.heading);
        self.offset = Pose { x: kept * offset.x, y: kept * offset.y, heading };
    }
}

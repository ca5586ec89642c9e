//! Weighs a pose from outside against the sweeps.
//!
//! It may be better than matching, or come from wheels that slip. So it stands as it is for as long
//! as matching's own errors can explain the difference, and otherwise the sweeps overrule it.

use sidestep_geometry::Pose;

use crate::integrity::account::Account;

/// It is overruled once the sweeps put the robot this far from it, in metres or in radians.
const SLACK: [f64; 2] = [0.15, 0.05];
/// A difference that can be explained decays over about this many metres of driving.
const DECAY_METRES: f64 = 4.0;
/// Drift explains a difference of this many standard deviations.
const DRIFT_DEVIATIONS: f64 = 4.0;
/// A scanner whose ranges or mount are a little off explains this share of the distance from the start.
const SCALE_ERROR: f64 = 0.02;

#[derive(Debug)]
pub(crate) struct OutsidePose {
    pub(crate) given: Pose,
    start: Pose,
    /// Where the sweeps put the robot, as seen from the given pose, less what has decayed.
    offset: Pose,
    pub(crate) is_overruled: bool,
}

impl OutsidePose {
    /// From the given pose, and the one that was reported for it.
    pub(crate) fn new(given: Pose, pose: Pose) -> Self {
        Self { given, start: given, offset: given.to(pose), is_overruled: given != pose }
    }

    /// The pose to report, now that matching has moved its own on from `before` to `matched`.
    pub(crate) fn weigh(
        &mut self,
        given: Option<Pose>,
        [before, matched]: [Pose; 2],
        account: &Account,
    ) -> Pose {
        let (seen, drift) = (before.to(matched), account.covariance());
        let Some(given) = given else {
            // The next pose to be given is taken as a step from this one.
            let pose = account.pose.then(seen);
            *self = Self::new(pose, pose);
            return pose;
        };
        let (difference, offset) =
            (given.to(matched), given.to(self.given.then(self.offset).then(seen)));
        self.is_overruled = share_of_slack(offset) > if self.is_overruled { 0.5 } else { 1.0 };

        let metres = DRIFT_DEVIATIONS * (drift.m11 + drift.m22).sqrt()
            + SCALE_ERROR * self.start.to(given).distance();
        let is_explained = difference.distance() <= metres
            && difference.heading.abs() <= DRIFT_DEVIATIONS * drift.m33.sqrt();
        // What decayed in error is restored just as gently, so that the pose does not leap.
        let aim = if is_explained && !self.is_overruled { Pose::ORIGIN } else { difference };
        let gap = offset.to(aim);
        let share = (seen.distance() / DECAY_METRES).min(1.0) / share_of_slack(gap).max(1.0);
        let nudge = [gap.x, gap.y, gap.heading].map(|part| share * part);
        (self.given, self.offset) = (given, offset.then(nudge.into()));
        if self.is_overruled { given.then(self.offset) } else { given }
    }
}

fn share_of_slack(offset: Pose) -> f64 {
    (offset.distance() / SLACK[0]).max(offset.heading.abs() / SLACK[1])
}

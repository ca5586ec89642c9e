//! Follows the robot by matching each sweep against a keyframe.

use sidestep_geometry::{Pose, Twist, dot};

use crate::matching::matcher::{MATCHED_POINTS, Match, Prior, Skew, align};
use crate::matching::motion::{Motion, Times};
use crate::matching::support::{Hold, Support};
use crate::matching::surface::Surface;
use crate::scan::beams::Hit;

/// With fewer points or patches than this, the prediction stands.
pub(crate) const FEWEST_POINTS: usize = 12;
/// The keyframe is renewed after this many metres. Until then, errors do not add up.
const KEYFRAME_DISTANCE: f64 = 0.75;
/// The wheels' bias is learnt over about this many metres of driving.
const LEARNING: f64 = 0.5;
/// No bias is taken to be more than this for each metre.
const MAX_WHEEL_BIAS: f64 = 0.3;
/// A match whose spread is over the first of these, in metres, is vague. Its keyframe is then kept
/// for the second, since a false step takes that long to show.
const VAGUE: [f64; 2] = [0.006, 1.0];
/// Both are in standard deviations of the prediction. A match that differs from the commands by the
/// first is made again without them, and that one stands if it differs by the second.
const CONTRADICTED: [f64; 2] = [1.0, 2.5];

/// A motion, as corrected by matching.
pub(crate) struct MatchedMotion {
    pub(crate) motion: Motion,
    pub(crate) step: Pose,
    pub(crate) skew: Skew,
    pub(crate) fit: f64,
    pub(crate) support: Support,
}

#[derive(Debug)]
pub(crate) struct Tracker {
    pub(crate) pose: Pose,
    pub(crate) support: Support,
    /// The recent error of the prediction in `[x, y, heading]`, for each metre driven.
    wheel_bias: [f64; 3],
    /// How far the last match went beyond the commands, in their spreads.
    strayed: f64,
    keyframe: Surface,
    /// The keyframe before this one.
    previous_keyframe: Surface,
    keyframe_pose: Pose,
    /// The best fit that a sweep has had with this keyframe.
    keyframe_fit: f64,
    sample: Vec<Hit>,
    fitting: Vec<Hold>,
}

impl Tracker {
    pub(crate) fn new(pose: Pose) -> Self {
        Self {
            pose,
            support: Support::NONE,
            wheel_bias: [0.0; 3],
            strayed: 0.0,
            keyframe: Surface::default(),
            previous_keyframe: Surface::default(),
            keyframe_pose: pose,
            keyframe_fit: 0.0,
            sample: Vec::with_capacity(MATCHED_POINTS),
            fitting: Vec::with_capacity(MATCHED_POINTS),
        }
    }

    /// Tries the expected motion first, and others only if that one fits badly: the wheels may be
    /// stuck, nobody may be commanding them, or the stamps may be wrong.
    pub(crate) fn best_match(
        &mut self,
        hits: &[Hit],
        (expected, is_known): (Motion, bool),
        times: Times,
        others: impl IntoIterator<Item = (Times, Twist)>,
    ) -> MatchedMotion {
        let mut best = self.correct(hits, expected, times, is_known);
        for (times, velocity) in others {
            // A few points may be all that show progress along a corridor.
            let has_lost_hold =
                self.support.weakest().is_some() && best.support.weakest().is_none();
            if best.fit >= f64::max(0.5, 0.9 * self.keyframe_fit) && !has_lost_hold {
                break;
            }
            let rival = self.correct(hits, Motion::steady(times, velocity), times, false);
            let regains_hold =
                has_lost_hold && rival.support.weakest().is_some() && rival.fit > best.fit;
            // A near tie is noise, or a corridor where any progress would fit.
            if rival.fit > best.fit + 0.05 || regains_hold {
                best = rival;
            }
        }
        best
    }

    pub(crate) fn accept(&mut self, matched: &MatchedMotion) {
        (self.pose, self.support) = (self.pose.then(matched.step), matched.support);
        let (told, error) = (matched.motion.step, matched.motion.step.to(matched.step));
        if told.heading.abs() < told.x.abs() && matched.fit > 0.5 {
            let learning = LEARNING.max(told.x.abs());
            for (wheel_bias, error) in self.wheel_bias.iter_mut().zip([error.x, 0.0, error.heading])
            {
                *wheel_bias += (error * told.x.signum() - *wheel_bias * told.x.abs()) / learning;
                *wheel_bias = wheel_bias.clamp(-MAX_WHEEL_BIAS, MAX_WHEEL_BIAS);
            }
        }
    }

    /// Replaces a keyframe that is far or fits badly with the de-skewed `hits` that do not move,
    /// and says whether it did.
    pub(crate) fn review_keyframe(
        &mut self,
        hits: &[Hit],
        fit: f64,
        moves: impl Fn(&Hit) -> bool,
    ) -> bool {
        self.keyframe_fit = self.keyframe_fit.max(fit);
        let is_vague = self.support.weakest().is_some_and(|spread| spread > VAGUE[0]);
        let distance = self.keyframe_pose.to(self.pose).distance();
        let far = distance > if is_vague { VAGUE[1] } else { KEYFRAME_DISTANCE };
        let is_unlike = fit < f64::max(0.3, 0.8 * self.keyframe_fit);
        let is_due = (far || is_unlike) && hits.len() >= FEWEST_POINTS;
        if is_due {
            std::mem::swap(&mut self.keyframe, &mut self.previous_keyframe);
            let previous_keyframe =
                (fit > 0.3).then(|| (&self.previous_keyframe, self.pose.to(self.keyframe_pose)));
            let fixed = hits.iter().filter(|hit| !(hit.is_close || moves(hit)));
            self.keyframe.fit(fixed.copied(), previous_keyframe);
            (self.keyframe_pose, self.keyframe_fit) = (self.pose, 0.0);
        }
        is_due
    }

    fn correct(
        &mut self,
        hits: &[Hit],
        motion: Motion,
        times: Times,
        is_known: bool,
    ) -> MatchedMotion {
        let sample = hits.iter().step_by(hits.len().div_ceil(MATCHED_POINTS).max(1));
        self.sample.clear();
        self.sample.extend(
            sample.filter(|hit| !hit.is_close).map(|hit| Hit { point: motion.deskew(hit), ..*hit }),
        );
        if self.sample.len().min(self.keyframe.len()) < FEWEST_POINTS {
            let (skew, support) = (Skew::default(), Support::NONE);
            return MatchedMotion { step: motion.step, motion, skew, fit: 0.0, support };
        }

        let (distance, turn) = (motion.step.distance(), motion.step.heading.abs());
        let mut spread = if is_known {
            [0.003 + 0.15 * distance, 0.003 + 0.05 * distance, 0.005 + 0.2 * turn + 0.2 * distance]
        } else {
            [0.05 + 0.3 * distance, 0.05 + 0.1 * distance, 0.08 + 0.3 * turn]
        };
        // A far wall must be able to outvote the wheels, if it is all that there is to go by.
        if let Some(vague) = self.support.weakest() {
            spread[0] = spread[0].max(0.5 * vague * self.support.directions[0][0].abs());
        }
        let last = self.keyframe_pose.to(self.pose);
        let swept = (times.end - times.start) / (times.end - times.previous).max(1e-4);
        let usual = self.wheel_bias.map(|error| if is_known { error * motion.step.x } else { 0.0 });
        let prior = Prior { pose: last.then(motion.step), spread, swept: swept.min(1.0), usual };
        let Match { pose, skew, fit } =
            align(&self.keyframe, &self.sample, prior, &mut self.fitting);
        // Along a bare wall, a match can slide far on noise alone, so there the prediction stands.
        let (support, back) = (Support::of(&self.fitting), pose.to(prior.pose));
        let pose = support.blind().take(usize::from(fit > 0.5)).fold(pose, |pose, way| {
            let [x, y] = way.map(|part| part * dot([back.x, back.y], way));
            pose.then(Pose { x, y, heading: 0.0 })
        });
        // If the walls clearly contradict the commands, those would only hold the match back.
        let (told, step) = (motion.step, last.to(pose));
        let strays = |step: Pose| told.to(step).x / spread[0];
        let is_firm = fit > 0.5 && support.weakest().is_some_and(|weakest| weakest < VAGUE[0]);
        if is_known {
            // It must stray the same way twice. Free matches can overshoot to and fro, ever further.
            let before = std::mem::replace(&mut self.strayed, strays(step));
            let way = before.signum();
            if is_firm && before.abs().min(way * self.strayed) > CONTRADICTED[0] {
                let free = self.correct(hits, motion.clone(), times, false);
                if way * strays(free.step) > CONTRADICTED[1] {
                    return free;
                }
            }
        }
        MatchedMotion { motion, step, skew, fit, support }
    }
}

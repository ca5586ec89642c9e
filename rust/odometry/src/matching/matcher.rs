//! Follows the robot by matching each sweep against a keyframe.

use sidestep_geometry::{Point, Pose, Twist, dot, minus};

use crate::matching::align::{MATCHED_POINTS, Match, Prior, Skew, align};
use crate::matching::motion::{Motion, Times, excess_turn};
use crate::matching::support::{Inlier, Support};
use crate::matching::surface::Surface;
use crate::scan::beams::Hit;
use crate::tracking::tracker::MOST_THINGS;

/// With fewer points or patches than this, the prediction stands.
pub(crate) const FEWEST_POINTS: usize = 12;
/// The keyframe is renewed after this many metres. Until then, errors do not add up.
const KEYFRAME_DISTANCE: f64 = 0.75;
/// The wheels' bias is learnt over about this many metres of driving.
const LEARNING: f64 = 0.5;
/// No bias is taken to be more than this for each metre.
const MAX_WHEEL_BIAS: f64 = 0.3;
/// A match is vague if its spread is over this many metres.
const VAGUE: f64 = 0.006;
/// Its keyframe is then kept for this many, since a false step takes that long to show.
const VAGUE_KEYFRAME_DISTANCE: f64 = 1.0;
/// A match that is more than one standard deviation from the commands is made again without them.
/// That one stands if it is this many from them.
const CONTRADICTED: f64 = 2.5;
/// Wheels that roll may turn the robot less than they say, but seldom more. Among rows of posts a
/// wrong turn can fit well, so each radian of such a turn must raise the fit by this much.
const EXCESS_TURN_COST: f64 = 2.0;

/// A motion, as corrected by matching.
pub(crate) struct MatchedMotion {
    pub(crate) motion: Motion,
    pub(crate) step: Pose,
    pub(crate) skew: Skew,
    pub(crate) fit: f64,
    pub(crate) support: Support,
}

#[derive(Debug)]
pub(crate) struct Matcher {
    pub(crate) pose: Pose,
    pub(crate) support: Support,
    /// The recent error of the prediction in `[x, y, heading]`, for each metre driven.
    wheel_bias: [f64; 3],
    /// How far the last match went beyond the commands, in standard deviations.
    strayed: f64,
    keyframe: Surface,
    /// The keyframe before this one.
    previous_keyframe: Surface,
    keyframe_pose: Pose,
    /// The best fit that a sweep has had with this keyframe.
    keyframe_fit: f64,
    /// The centre and radius of each moving thing, as expected at the next sweep.
    movers: Vec<(Point, f64)>,
    /// The hits to match, and the same when de-skewed.
    chosen: Vec<Hit>,
    sample: Vec<Hit>,
    inliers: Vec<Inlier>,
}

impl Matcher {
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
            movers: Vec::with_capacity(MOST_THINGS),
            chosen: Vec::with_capacity(MATCHED_POINTS),
            sample: Vec::with_capacity(MATCHED_POINTS),
            inliers: Vec::with_capacity(MATCHED_POINTS),
        }
    }

    /// Leaves the hits within these discs out of the next sweep's matches.
    pub(crate) fn ignore(&mut self, movers: impl Iterator<Item = (Point, f64)>) {
        self.movers.clear();
        self.movers.extend(movers);
    }

    /// Tries the expected motion first, and others only if that one fits badly: the wheels may be
    /// stuck, nobody may be commanding them, or the stamps may be wrong. It `is_known` if commands
    /// or wheels gave it.
    pub(crate) fn best_match(
        &mut self,
        hits: &[Hit],
        (expected, is_known): (Motion, bool),
        times: Times,
        others: impl IntoIterator<Item = (Times, Twist)>,
    ) -> MatchedMotion {
        let heeded = self.choose(hits, &expected);
        let (told, is_rolling) = (expected.step.heading, is_known && expected.step.x != 0.0);
        let mut best = self.correct(expected, times, is_known);
        for (times, velocity) in others {
            // A few points may be all that show progress along a corridor.
            let has_lost_constraint =
                self.support.is_constrained() && !best.support.is_constrained();
            if best.fit >= f64::max(0.5, 0.9 * self.keyframe_fit) && !has_lost_constraint {
                break;
            }
            let rival = self.correct(Motion::steady(times, velocity), times, false);
            let excess = excess_turn(rival.step.heading, told);
            let gain =
                rival.fit - best.fit - f64::from(is_rolling) * EXCESS_TURN_COST * excess.abs();
            let regains_constraint =
                has_lost_constraint && rival.support.is_constrained() && gain > 0.0;
            // A near tie is noise, or a corridor where any progress would fit. The fewer the hits
            // that are heeded, the more each one sways the fit.
            if gain * heeded > 0.05 || regains_constraint {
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

    /// Whether the keyframe is far or fits badly, or has loose patches that the tracker `can_judge`
    /// for the first time.
    pub(crate) fn is_keyframe_due(&mut self, hits: &[Hit], fit: f64, can_judge: bool) -> bool {
        self.keyframe_fit = self.keyframe_fit.max(fit);
        let is_vague = self.support.weakest().is_some_and(|spread| spread > VAGUE);
        let distance = self.keyframe_pose.to(self.pose).distance();
        let far = distance > if is_vague { VAGUE_KEYFRAME_DISTANCE } else { KEYFRAME_DISTANCE };
        let is_unlike = fit < f64::max(0.3, 0.8 * self.keyframe_fit);
        let is_outdated = can_judge && self.keyframe.has_loose_patches;
        (far || is_unlike || is_outdated) && hits.len() >= FEWEST_POINTS
    }

    /// Replaces the keyframe with the de-skewed `hits` of a sweep that had this `fit`.
    pub(crate) fn renew_keyframe<'a>(&mut self, hits: impl Iterator<Item = &'a Hit>, fit: f64) {
        std::mem::swap(&mut self.keyframe, &mut self.previous_keyframe);
        let previous_keyframe =
            (fit > 0.3).then(|| (&self.previous_keyframe, self.pose.to(self.keyframe_pose)));
        self.keyframe.fit(hits.filter(|hit| !hit.is_close).copied(), previous_keyframe);
        (self.keyframe_pose, self.keyframe_fit) = (self.pose, 0.0);
    }

    /// Asks of each place in the keyframe, and whether it is on something bulky, if it is loose.
    pub(crate) fn mark_loose(&mut self, is_loose: impl Fn(Point, bool) -> bool) {
        let to_world = self.keyframe_pose.transform();
        self.keyframe.mark_loose(|point, is_bulky| is_loose(to_world(point), is_bulky));
    }

    /// Picks the hits to match, and gives the share that is left without those on loose things.
    ///
    /// Every guess at the motion is judged by the same hits, or a wrong one could win by putting
    /// whatever does not fit it on something loose.
    fn choose(&mut self, hits: &[Hit], expected: &Motion) -> f64 {
        let thinned = hits.iter().step_by(hits.len().div_ceil(MATCHED_POINTS).max(1));
        self.chosen.clear();
        self.chosen.extend(thinned.filter(|hit| !hit.is_close));
        if self.movers.is_empty() && !self.keyframe.has_loose_patches {
            return 1.0;
        }
        let (all, pose) = (self.chosen.len().max(1), self.pose.then(expected.step));
        let (to_world, to_keyframe) = (pose.transform(), self.keyframe_pose.to(pose).transform());
        self.chosen.retain(|hit| {
            let point = expected.deskew(hit);
            let is_within = |&(centre, radius): &(Point, f64)| {
                let offset = minus(to_world(point), centre);
                dot(offset, offset) < radius * radius
            };
            !(self.movers.iter().any(is_within) || self.keyframe.is_loose_near(to_keyframe(point)))
        });
        self.chosen.len() as f64 / all as f64
    }

    fn correct(&mut self, motion: Motion, times: Times, is_known: bool) -> MatchedMotion {
        self.sample.clear();
        self.sample.extend(self.chosen.iter().map(|hit| Hit { point: motion.deskew(hit), ..*hit }));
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
        let swept = (times.end - times.start) / times.elapsed().max(1e-4);
        let usual = self.wheel_bias.map(|error| if is_known { error * motion.step.x } else { 0.0 });
        let prior = Prior { pose: last.then(motion.step), spread, swept: swept.min(1.0), usual };
        let Match { pose, skew, fit } =
            align(&self.keyframe, &self.sample, prior, &mut self.inliers);
        // Along a bare wall, a match can slide far on noise alone, so there the prediction stands.
        let (support, back) = (Support::of(&self.inliers), pose.to(prior.pose));
        let pose = support.blind().take(usize::from(fit > 0.5)).fold(pose, |pose, way| {
            let [x, y] = way.map(|part| part * dot(back.position(), way));
            pose.then(Pose { x, y, heading: 0.0 })
        });
        // If the walls clearly contradict the commands, those would only hold the match back.
        let (told, step) = (motion.step, last.to(pose));
        let strays = |step: Pose| told.to(step).x / spread[0];
        let is_firm = fit > 0.5 && support.weakest().is_some_and(|weakest| weakest < VAGUE);
        if is_known {
            // It must stray the same way twice. Free matches can overshoot to and fro, ever further.
            let before = std::mem::replace(&mut self.strayed, strays(step));
            let way = before.signum();
            if is_firm && before.abs().min(way * self.strayed) > 1.0 {
                let free = self.correct(motion.clone(), times, false);
                if way * strays(free.step) > CONTRADICTED {
                    return free;
                }
            }
        }
        MatchedMotion { motion, step, skew, fit, support }
    }
}

//! Takes each sweep through the front end, and keeps the pose from one to the next.

use sidestep_geometry::{Limits, Pose, Twist};

use crate::integrity::account::{Account, Doubt};
use crate::integrity::carry::CarryCheck;
use crate::integrity::outside::OutsidePose;
use crate::integrity::wall_slip::WallSlipEstimator;
use crate::matching::align::Skew;
use crate::matching::matcher::{MatchedMotion, Matcher};
use crate::matching::motion::{Command, Commands, Motion, Times};
use crate::scan::beams::{Beams, Hit, Scanner, Sweep};
use crate::scan::classes::classify_hits;
use crate::scan::front::{FrontEnd, Scene};
use crate::tracking::spots::Sight;
use crate::tracking::tracker::Tracker;

/// Stamps are irregular if they are further apart, or closer together, than usual by this factor.
const IRREGULAR: f64 = 1.4;

/// What one sweep showed.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    /// The robot at the sweep's end, in the frame where it started.
    pub pose: Pose,
    /// Where matching alone puts it, which differs if a pose is given from outside.
    pub matched: Pose,
    /// How far off that may be.
    pub doubt: Doubt,
    /// Whether the sweep seems to be from somewhere else. The next one decides.
    pub is_suspect: bool,
    /// Whether the last step was a guess that driving at a slant to a wall might check.
    pub is_guess: bool,
    /// The robot's velocity at the sweep's end.
    pub velocity: Twist,
    /// What it saw from there.
    pub scene: Scene,
}

/// Scan-matching odometry. It allocates only while its buffers grow to the size of a scan.
#[derive(Debug)]
pub struct Odometry {
    scanner: Scanner,
    limits: Limits,
    commands: Commands,
    /// The velocity that the commands and the encoders would have led to.
    commanded: Twist,
    /// The same without the encoders.
    told: Twist,
    stamp: Option<f64>,
    /// The time from one stamp to the next, of late.
    period: f64,
    last_ranges: Vec<f32>,
    is_repeat: bool,
    beams: Beams,
    front: FrontEnd,
    tracker: Tracker,
    matcher: Matcher,
    wall_slip: WallSlipEstimator,
    outside: Option<OutsidePose>,
    carry: CarryCheck,
    account: Account,
    estimate: Estimate,
}

impl Odometry {
    /// Starts at the origin.
    pub fn new(scanner: Scanner, limits: Limits) -> Self {
        Self {
            period: scanner.period,
            scanner,
            limits,
            commands: Commands::default(),
            commanded: Twist::REST,
            told: Twist::REST,
            stamp: None,
            last_ranges: Vec::new(),
            is_repeat: false,
            beams: Beams::default(),
            front: FrontEnd::new(),
            tracker: Tracker::new(),
            matcher: Matcher::new(Pose::ORIGIN),
            wall_slip: WallSlipEstimator::default(),
            outside: None,
            carry: CarryCheck::default(),
            account: Account::default(),
            estimate: Estimate::default(),
        }
    }

    /// Takes over from an earlier odometry, given its last input and what it made of that.
    pub fn resume(&mut self, sweep: &Sweep, given: Option<Pose>, last: &Estimate) {
        [self.estimate.velocity, self.commanded, self.told] = [last.velocity; 3];
        (self.account, self.matcher.pose) = (Account::new(last.pose, last.doubt), last.matched);
        self.update(sweep, None);
        if let Some(given) = given {
            (self.outside, self.account.pose) =
                (Some(OutsidePose::new(given, last.pose)), last.pose);
        }
    }

    /// Notes a command, as a hint of the motion to come.
    pub fn hear(&mut self, command: Command) {
        // The first command answers the first sweep, which became a keyframe with no guide.
        if self.commands.is_empty() && !self.tracker.is_calm() {
            mark_loose(&mut self.matcher, &self.tracker);
        }
        self.commands.push(command);
    }

    /// Takes in a sweep, with any pose that is `given` from outside for its end.
    pub fn update(&mut self, sweep: &Sweep, given: Option<Pose>) -> &Estimate {
        self.read(sweep);
        let previous = self.stamp.replace(sweep.stamp);
        let times = Times::new(previous.unwrap_or(sweep.stamp).min(sweep.stamp), sweep);
        let rolled = given.zip(self.outside.as_ref()).map(|(now, last)| last.given.to(now));
        let is_guided = given.is_some() || !self.commands.is_empty();
        // With nothing else to go by, a false track would take away the hits that could correct it.
        self.matcher.ignore(self.tracker.expected(sweep.stamp).filter(|_| is_guided));
        let matched = match rolled {
            Some(step) => self.match_given(step, times),
            None => self.match_commanded(times),
        };
        self.advance(&matched, rolled.and(given));
        if let (Some(pose), None) = (given, rolled) {
            // The first pose from outside sets the frame.
            (self.matcher, self.front) = (Matcher::new(pose), FrontEnd::new());
            (self.account.pose, self.carry) = (pose, CarryCheck::default());
            self.outside = Some(OutsidePose::new(pose, pose));
            self.tracker.forget();
        }
        if previous.is_some() {
            let elapsed = times.elapsed().clamp(self.period / 2.0, 1.5 * self.period);
            self.period += 0.2 * (elapsed - self.period);
        }

        self.weigh(&matched.motion.skewed(matched.skew), self.matcher.pose);
        self.track(sweep, &matched, is_guided);

        let Self { matcher, tracker, account, estimate, .. } = self;
        estimate.scene.mover = tracker.publish(matcher.pose, &mut estimate.scene.tracks);
        // Wheels are believed along a bare wall, but may have slipped since it was last measured.
        let unmeasured = rolled.map_or(0.0, |_| self.wall_slip.unmeasured());
        let doubt = account.doubt(matched.support.directions[0], unmeasured);
        let is_guess = rolled.is_none() || matched.support.is_by_a_wall();
        estimate.is_guess = is_guess && doubt.guessed[0] > estimate.doubt.guessed[0];
        estimate.doubt = doubt;
        (estimate.pose, estimate.matched) = (account.pose, matcher.pose);
        estimate.is_suspect = self.carry.is_suspect;
        estimate
    }

    /// What a sweep shows from a pose that is known to be true, and the velocity that led there.
    ///
    /// It takes the place of `update`. Nothing is matched or tracked, which is most of that work.
    pub fn place(&mut self, sweep: &Sweep, pose: Pose) -> &Estimate {
        self.read(sweep);
        let previous = self.stamp.replace(sweep.stamp).unwrap_or(sweep.stamp);
        let (times, estimate) = (Times::new(previous, sweep), &mut self.estimate);
        let velocity = rate(estimate.pose.to(pose), times.elapsed());
        (estimate.pose, estimate.matched, estimate.velocity) = (pose, pose, velocity);
        self.weigh(&Motion::steady(times, velocity), pose);
        &self.estimate
    }

    /// What a sweep shows with no others to go by, and as if the robot stood still.
    pub fn glance(&mut self, sweep: &Sweep) -> &Scene {
        self.read(sweep);
        let scene = &mut self.estimate.scene;
        FrontEnd::new().weigh(&self.scanner, &self.beams, Pose::ORIGIN, |_| 0.0, scene);
        scene
    }

    fn read(&mut self, sweep: &Sweep) {
        // Identical ranges mean a repeated sweep. Do not use it to detect slip.
        let bits = |range: &f32| range.to_bits();
        self.is_repeat = self.last_ranges.iter().map(bits).eq(sweep.ranges.iter().map(bits));
        self.last_ranges.clear();
        self.last_ranges.extend(sweep.ranges);
        self.beams.read(&self.scanner, sweep);
        classify_hits(&mut self.beams);
    }

    /// De-skews the hits by the motion that led to `pose`, and finds the scene that they show.
    fn weigh(&mut self, motion: &Motion, pose: Pose) {
        let Self { scanner, beams, front, estimate, .. } = self;
        for hit in &mut beams.hits {
            hit.point = motion.deskew(hit);
        }
        front.weigh(scanner, beams, pose, |age| motion.heading(age), &mut estimate.scene);
    }

    /// Follows what moves, and renews the keyframe, unless the sweep is old or from somewhere else.
    fn track(
        &mut self,
        &Sweep { stamp, duration, .. }: &Sweep,
        seen: &MatchedMotion,
        is_guided: bool,
    ) {
        let Self { front, carry, matcher, tracker, account, .. } = self;
        let (scan, range) = (front.latest(), self.scanner.max_range);
        if !self.is_repeat && carry.was_carried(scan, seen, range, tracker.is_calm()) {
            account.carries += 1;
            tracker.forget();
        }
        if self.is_repeat || carry.is_suspect {
            tracker.coast(stamp);
            return;
        }
        let (view, hits, nearest) = (&self.estimate.scene.view, &self.beams.hits, front.nearest());
        let was_ready = tracker.is_ready();
        tracker.see(&Sight { stamp, duration, pose: matcher.pose, scan, view, hits, nearest });
        if matcher.is_keyframe_due(hits, seen.fit, tracker.is_ready() && !was_ready) {
            renew_keyframe(matcher, tracker, hits, seen.fit, is_guided);
            account.count_keyframe(&seen.support);
        }
    }

    /// Finds the motion by matching, from a guess by the commands.
    fn match_commanded(&mut self, times: Times) -> MatchedMotion {
        let (velocity, elapsed) = (self.estimate.velocity, times.elapsed());
        let expected = if self.commands.is_empty() {
            (Motion::steady(times, velocity), false)
        } else {
            let motion =
                Motion::commanded(times, self.commanded, &self.commands, self.limits, true);
            self.commanded = motion.final_velocity;
            (motion, true)
        };
        let is_regular = (1.0 / IRREGULAR..IRREGULAR).contains(&(elapsed / self.period));
        let on_time =
            (Times { previous: times.end - self.period, ..times }, expected.0.final_velocity);
        let others = (!is_regular && elapsed > 0.0).then_some(on_time).into_iter();
        let others = others.chain([(times, velocity), (times, Twist::REST)]);
        let matched = self.matcher.best_match(&self.beams.hits, expected, times, others);

        // Encoders give a good step, but a poor speed: their readings are so close together that
        // a small error in the time of one is a large share of the interval.
        let told = (self.commands.are_measured_since(times.previous))
            .then(|| Motion::commanded(times, self.told, &self.commands, self.limits, false));
        self.told = told.as_ref().map_or(self.commanded, |told| told.final_velocity);
        let motion = told.as_ref().filter(|_| is_regular).unwrap_or(&matched.motion);
        // If a stamp is out, so is the step that was expected, and the difference is no speed.
        let correction =
            if is_regular { rate(motion.step.to(matched.step), elapsed) } else { Twist::REST };
        let Twist { v, omega } = motion.final_velocity;
        self.estimate.velocity = Twist { v: v + correction.v, omega: omega + correction.omega };
        matched
    }

    /// Finds the motion by matching, from a guess by the step of an outside pose.
    fn match_given(&mut self, step: Pose, times: Times) -> MatchedMotion {
        let elapsed = times.elapsed();
        let is_bunched = elapsed * IRREGULAR < self.period;
        let seconds = if is_bunched && elapsed > 0.0 { self.period } else { elapsed };
        let (velocity, before) = (rate(step, seconds), self.estimate.velocity);
        // The step says nothing of how the speed changed within the sweep, which bends its walls.
        let told = Motion::commanded(times, self.told, &self.commands, self.limits, false);
        self.told = told.final_velocity;
        let mut motion = match self.commands.is_empty() || is_bunched {
            true => Motion::steady(times, velocity),
            false => told.bent_to(step, times),
        };
        motion.step = step;
        let others = [before, Twist::REST, Twist { v: 0.0, ..velocity }].map(|it| (times, it));
        let hits = if self.is_repeat { &[][..] } else { &self.beams.hits };
        let seen = self.matcher.best_match(hits, (motion.clone(), true), times, others);

        // The given motion is the steadier, wherever the sweep roughly agrees.
        let differs = |told: f64, got: f64, noise| {
            seen.fit > 0.5 && (told - got).abs() > 0.3 * told.abs() + noise
        };
        let slips = differs(step.x, seen.step.x, 0.005);
        let skids = differs(step.heading, seen.step.heading, 0.01);
        let Twist { v, omega } = rate(seen.step, seconds);
        self.estimate.velocity = Twist {
            v: if slips { v } else { velocity.v },
            omega: if skids { omega } else { velocity.omega },
        };
        let is_overruled = self.outside.as_ref().is_some_and(|outside| outside.is_overruled);
        if slips || skids || is_overruled {
            seen
        } else {
            MatchedMotion { motion, skew: Skew::default(), ..seen }
        }
    }

    /// Moves the pose on, and accounts for whatever the match left open.
    fn advance(&mut self, seen: &MatchedMotion, given: Option<Pose>) {
        let Self { matcher, wall_slip, account, .. } = self;
        let before = matcher.pose;
        matcher.accept(seen);
        let stretch = wall_slip.add(seen, matcher.pose.heading, given.is_some());
        matcher.pose = stretch.map_or(matcher.pose, |it| matcher.pose.then(it.correction));
        self.estimate.velocity.v *= wall_slip.slip.unwrap_or(1.0);

        account.pose = self
            .outside
            .as_mut()
            .map_or(matcher.pose, |outside| outside.weigh(given, [before, matcher.pose], account));
        // Commands say nothing of whether the robot moved. Wheels are mostly right.
        let risk = match given {
            Some(_) if seen.support.is_by_a_wall() && !wall_slip.is_overdue() => 0.0,
            Some(_) if !wall_slip.is_contradicted => account.wheels_risk(&seen.support),
            _ => 1.0,
        };
        account.count_step(seen.motion.step, &seen.support, risk);
        if let Some(stretch) = stretch {
            account.settle(seen.support.directions[0], stretch.guessed);
        }
    }
}

/// Makes a keyframe of the de-skewed `hits`, in which nothing that moves has a say.
///
/// The robot `is_guided` if it has wheels or commands to go by.
fn renew_keyframe(
    matcher: &mut Matcher,
    tracker: &Tracker,
    hits: &[Hit],
    fit: f64,
    is_guided: bool,
) {
    if is_guided && !tracker.is_calm() {
        matcher.renew_keyframe(hits.iter(), fit);
        mark_loose(matcher, tracker);
    } else {
        let to_world = matcher.pose.transform();
        matcher
            .renew_keyframe(hits.iter().filter(|hit| !tracker.may_move(to_world(hit.point))), fit);
    }
}

/// One near body would outweigh all the far walls, so bulk must first be seen to stay put.
fn mark_loose(matcher: &mut Matcher, tracker: &Tracker) {
    matcher.mark_loose(|place, is_bulky| {
        tracker.may_move(place) || (is_bulky && !tracker.has_stayed(place))
    });
}

fn rate(step: Pose, seconds: f64) -> Twist {
    if seconds > 1e-4 {
        Twist { v: step.x / seconds, omega: step.heading / seconds }
    } else {
        Twist::REST
    }
}

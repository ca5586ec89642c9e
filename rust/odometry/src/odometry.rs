//! Takes each sweep through the front end, and keeps the pose from one to the next.

use sidestep_geometry::{Limits, Pose, Twist, length};

use crate::integrity::audit::{Audit, Finding};
use crate::integrity::doubt::Ellipse;
use crate::matching::matcher::Skew;
use crate::matching::motion::{Command, Commands, Motion, Times};
use crate::matching::tracker::{MatchedMotion, Tracker};
use crate::scan::beams::{Beams, Scanner, Sweep};
use crate::scan::classes::classify_hits;
use crate::scan::front::{FrontEnd, Scene};

/// Stamps are irregular if they are further apart, or closer together, than usual by this factor.
const IRREGULAR: f64 = 1.4;
/// A step that is longer than commanded by the first of these, in metres, is believed only if the
/// share of its points that fit is at least the second.
const LEAP: [f64; 2] = [0.2, 0.7];
/// A sweep fits nothing if the share of its points that fit is under the first of these. It fits
/// well if that is over the second.
const FITS: [f64; 2] = [0.25, 0.8];
/// A grip under this is a slip. Any nearer to 1 may be noise, which must not reach the speed.
const SLIP: f64 = 0.6;
/// This share of what a pose from outside claims along a bare wall is in doubt until measured.
const UNMEASURED: f64 = 0.75;

/// What one sweep showed.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    /// The robot at the sweep's end, in the frame where it started.
    pub pose: Pose,
    /// How far off that may be, beyond the slow drift of matching.
    pub doubt: Ellipse,
    /// How many times the robot has been moved to an unknown place. The doubt leaves that out.
    pub carries: u32,
    /// Whether the sweep seems to be from somewhere else. The next one decides.
    pub is_suspect: bool,
    /// Its velocity then.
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
    /// The velocity that the commands alone would have led to.
    commanded: Twist,
    stamp: Option<f64>,
    /// The time from one stamp to the next, of late.
    usual: f64,
    audit: Audit,
    last_ranges: Vec<f32>,
    is_repeat: bool,
    /// How well the last sweep fitted.
    last_fit: f64,
    /// Whether it fitted nothing, after one that fitted well.
    has_collapsed: bool,
    beams: Beams,
    front: FrontEnd,
    tracker: Tracker,
    estimate: Estimate,
}

impl Odometry {
    /// Starts at the origin.
    pub fn new(scanner: Scanner, limits: Limits) -> Self {
        Self {
            usual: scanner.period,
            scanner,
            limits,
            commands: Commands::default(),
            commanded: Twist::REST,
            stamp: None,
            audit: Audit::default(),
            last_ranges: Vec::new(),
            is_repeat: false,
            last_fit: 0.0,
            has_collapsed: false,
            beams: Beams::default(),
            front: FrontEnd::new(),
            tracker: Tracker::new(),
            estimate: Estimate::default(),
        }
    }

    /// Takes over from an earlier odometry, given its last sweep and what it made of that.
    pub fn resume(
        &mut self,
        sweep: &Sweep,
        pose: Pose,
        velocity: Twist,
        doubt: Ellipse,
        carries: u32,
    ) {
        self.tracker.carries = carries;
        (self.estimate.pose, self.estimate.velocity) = (pose, velocity);
        (self.tracker.pose, self.tracker.doubt, self.commanded) = (pose, doubt, velocity);
        self.update(sweep, None);
    }

    /// Notes a command, as a hint of the motion to come.
    pub fn hear(&mut self, command: Command) {
        self.commands.push(command);
    }

    /// Takes in a sweep. A `pose` from outside, at the sweep's end, is used in place of the matched one.
    pub fn update(&mut self, sweep: &Sweep, pose: Option<Pose>) -> &Estimate {
        self.read(sweep);
        let previous = self.stamp.replace(sweep.stamp);
        let times = Times {
            previous: previous.unwrap_or(sweep.stamp).min(sweep.stamp),
            start: sweep.stamp - sweep.duration,
            end: sweep.stamp,
        };
        let matched = match pose {
            Some(pose) => self.follow(pose, times),
            None => self.reckon(times),
        };
        if previous.is_some() {
            let elapsed = (times.end - times.previous).clamp(self.usual / 2.0, 1.5 * self.usual);
            self.usual += 0.2 * (elapsed - self.usual);
        }

        let MatchedMotion { motion, skew, fit, .. } = matched;
        for hit in &mut self.beams.hits {
            hit.point = skew.apply(motion.deskew(hit), hit.age);
        }
        let Self { scanner, beams, front, tracker, estimate, .. } = self;
        let heading = |age| motion.heading(age) + skew.turn(age);
        front.weigh(scanner, beams, tracker.pose, heading, &mut estimate.scene);
        // One sweep may be bent by a wrong stamp, so the next must confirm it.
        let is_elsewhere =
            estimate.is_suspect && front.has_jumped(scanner, 2, fit.min(self.last_fit));
        if is_elsewhere || (self.has_collapsed && fit > FITS[1]) {
            tracker.carries += 1;
        }
        // The walls of a square room look the same after a quarter turn, but little else does.
        let far = || beams.hits.iter().filter(|hit| hit.range > 1.0).count();
        self.has_collapsed = fit < FITS[0]
            && self.last_fit > FITS[1]
            && 3 * far() > (beams.hits.len() + beams.misses.len()).max(150);
        let has_dropped = tracker.is_unlike(fit) || fit < 0.8 * self.last_fit;
        let is_odd = has_dropped || matched.support.weakest().is_none();
        estimate.is_suspect = is_odd && !self.is_repeat && front.has_jumped(scanner, 1, fit);
        self.last_fit = fit;
        tracker.review_keyframe(&beams.hits, fit, front.movers(tracker.pose));
        (estimate.doubt, estimate.carries) = (tracker.doubt(), tracker.carries);
        if pose.is_some() {
            let [x, y] = tracker.support.directions[0];
            let unmeasured =
                [UNMEASURED * tracker.wall_slip.length, 0.0, estimate.pose.heading + y.atan2(x)];
            estimate.doubt = estimate.doubt.plus(Ellipse::new(unmeasured));
        }
        if let Some(offset) = self.audit.disagreement() {
            let direction = estimate.pose.heading + offset[1].atan2(offset[0]);
            estimate.doubt = estimate.doubt.plus(Ellipse::new([length(offset), 0.0, direction]));
        }
        estimate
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
        self.is_repeat = self
            .last_ranges
            .iter()
            .map(|r| r.to_bits())
            .eq(sweep.ranges.iter().map(|r| r.to_bits()));
        self.last_ranges.clear();
        self.last_ranges.extend(sweep.ranges);
        self.beams.read(&self.scanner, sweep);
        classify_hits(&mut self.beams);
    }

    /// Finds the motion by matching, from a guess by the commands.
    fn reckon(&mut self, times: Times) -> MatchedMotion {
        let (velocity, elapsed) = (self.estimate.velocity, times.end - times.previous);
        let expected = if self.commands.is_empty() {
            (Motion::steady(times, velocity), false)
        } else {
            let motion = Motion::commanded(times, self.commanded, &self.commands, self.limits);
            self.commanded = motion.final_velocity;
            (motion, true)
        };
        let is_regular = (1.0 / IRREGULAR..IRREGULAR).contains(&(elapsed / self.usual));
        let on_time =
            (Times { previous: times.end - self.usual, ..times }, expected.0.final_velocity);
        let others = (!is_regular && elapsed > 0.0).then_some(on_time).into_iter();
        let others = others.chain([(times, velocity), (times, Twist::REST)]);
        let (told, is_known) = (expected.0.step, expected.1);
        let matched = self.tracker.best_match(&self.beams.hits, expected, times, others);
        if is_known
            && is_regular
            && matched.step.distance() > told.distance() + LEAP[0]
            && matched.fit < LEAP[1]
        {
            self.tracker.carries += 1;
        }

        // If a stamp is out, so is the step that was expected, and the difference is no speed.
        let correction = if is_regular {
            rate(matched.motion.step.to(matched.step), elapsed)
        } else {
            Twist::REST
        };
        let Twist { v, omega } = matched.motion.final_velocity;
        self.estimate.velocity = Twist { v: v + correction.v, omega: omega + correction.omega };
        self.tracker.count_guess(&matched);
        self.tracker.accept(&matched);
        if let Some(stretch) = self.tracker.measure_stretch(&matched, matched.motion.step.x) {
            self.tracker.confirm(stretch);
        }
        self.estimate.velocity.v *=
            self.tracker.wall_slip.grip.filter(|&grip| grip < SLIP).unwrap_or(1.0);
        self.estimate.pose = self.tracker.pose;
        matched
    }

    /// Takes the motion from an outside pose. Matching only checks it, since wheels can slip.
    fn follow(&mut self, pose: Pose, times: Times) -> MatchedMotion {
        let (step, elapsed) = (self.estimate.pose.to(pose), times.end - times.previous);
        let is_bunched = elapsed * IRREGULAR < self.usual;
        let velocity = rate(step, if is_bunched && elapsed > 0.0 { self.usual } else { elapsed });
        let mut motion = Motion::steady(times, velocity);
        motion.step = step;
        let others = [Twist::REST, Twist { v: 0.0, ..velocity }, velocity.scaled(0.5)]
            .map(|other| (times, other));
        let seen = self.tracker.best_match(&self.beams.hits, (motion.clone(), true), times, others);

        self.tracker.accept(&seen);
        let stretch = self.tracker.measure_stretch(&seen, step.x);
        let Finding { is_contradicted, unseen } = match self.is_repeat {
            true => Finding::default(),
            false => self.audit.check(
                step,
                &seen,
                (stretch, self.tracker.wall_slip.is_overdue()),
                elapsed,
            ),
        };
        if unseen > 0.0 {
            let wall = Pose { x: 0.0, y: 0.0, ..pose }.transform()(seen.support.directions[0]);
            self.tracker.doubt = self.tracker.doubt.with(wall, unseen);
        }
        let v =
            if is_contradicted { rate(seen.step, elapsed.max(self.usual)).v } else { velocity.v };
        (self.estimate.pose, self.estimate.velocity) = (pose, Twist { v, ..velocity });
        // A pose that leads or lags its sweep would bend every wall.
        let is_out_of_step = seen.fit > 0.5 && (step.heading - seen.step.heading).abs() > 0.04;
        if is_out_of_step {
            seen
        } else {
            MatchedMotion { motion, step, skew: Skew::default(), ..seen }
        }
    }
}

fn rate(step: Pose, seconds: f64) -> Twist {
    if seconds > 1e-4 {
        Twist { v: step.x / seconds, omega: step.heading / seconds }
    } else {
        Twist::REST
    }
}

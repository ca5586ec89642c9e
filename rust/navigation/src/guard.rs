//! Keeps the robot's centre out of keep-out regions and under speed limits, whatever is commanded.
//!
//! A command is followed from now to a standstill, in each way that the wheels may answer it. What
//! passes leaves room to stop, so stopping is always allowed, and nothing is known of any planner.

use std::collections::VecDeque;

use sidestep_geometry::{Limits, Point, Pose, Twist};
use sidestep_shield::{MISALIGNMENT, Settings};

use crate::Region;

/// A command that does not pass is cut by this share of itself, until it does.
const NOTCH: f64 = 1.0 / 16.0;
/// Wheels may stall under this share of top speed. If no more is left, the robot only turns.
const STANDSTILL: f64 = 0.1;
/// A robot that turns up this many margins past its ceiling was moved there, or could not stop.
const MOVED: f64 = 2.0;
/// A measured speed is never quite 0. A turn on the spot is forgiven this many metres for that.
const TREMOR: f64 = 0.001;
/// A trajectory is followed in steps of at most this many seconds,
const LONGEST_STEP: f64 = 0.02;
/// unless that would take more steps than this.
const MOST_STEPS: f64 = 1000.0;

/// What kept a command from passing whole. Each number is a place in a list of [`Guard::set`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// The robot could have entered this region, or gone deeper into it.
    KeepOut(usize),
    /// It could have broken this speed limit.
    Speed(usize),
}

/// A keep-out region that the robot could reach before it stops.
#[derive(Debug)]
struct Near {
    number: usize,
    region: Region,
    /// The least depth at which the robot could have stopped. That is 0 once it has been outside.
    shallowest: f64,
}

impl Near {
    /// How deep a command may lead. Inside, a wall may shut the nearest edge, so there is room to
    /// slide along it. It only comes down, or each slide could end a little deeper than the last.
    fn ceiling(&self, margin: f64) -> f64 {
        if self.shallowest > 0.0 { self.shallowest + margin } else { -margin }
    }
}

/// One way in which the wheels may answer a command.
#[derive(Clone, Copy)]
struct Response {
    /// The velocity until the command takes effect.
    before: Twist,
    /// The seconds from the scan until then.
    lag: f64,
    /// The seconds for which it is in force.
    lasts: f64,
    limits: Limits,
}

/// Where the centre is at some moment, give or take `error`.
#[derive(Clone, Copy, Debug)]
struct Sample {
    place: Point,
    error: f64,
    /// The greater of the real speed and the one that is asked for.
    speed: f64,
}

/// Stands between any planner and the shield.
#[derive(Debug)]
pub struct Guard {
    /// The shield's. Their position error is also the margin that the centre keeps from a region.
    settings: Settings,
    /// The usual time from one command to the next.
    period: f64,
    keep_out: Vec<Region>,
    speed_limits: Vec<(Region, f64)>,
    pose: Pose,
    measured: Twist,
    /// The time since the scan.
    age: f64,
    /// The commands that may still be driving the wheels, each with the time it was sent.
    sent: VecDeque<(f64, Twist)>,
    near: Vec<Near>,
    were_near: Vec<Near>,
    near_limits: Vec<usize>,
}

impl Guard {
    /// A guard of no regions, which gets a command about every `period`.
    pub fn new(settings: Settings, period: f64) -> Self {
        Self {
            settings,
            period,
            keep_out: Vec::new(),
            speed_limits: Vec::new(),
            pose: Pose::ORIGIN,
            measured: Twist::REST,
            age: 0.0,
            sent: VecDeque::new(),
            near: Vec::new(),
            were_near: Vec::new(),
            near_limits: Vec::new(),
        }
    }

    /// Replaces the regions, as of the next [`Self::observe`]. Each limit is in m/s, either way.
    pub fn set(&mut self, keep_out: Vec<Region>, speed_limits: Vec<(Region, f64)>) {
        (self.keep_out, self.speed_limits) = (keep_out, speed_limits);
        self.near_limits.clear();
    }

    /// Takes in the pose and the velocity that the scan at `stamp` showed, `age` seconds ago.
    pub fn observe(&mut self, pose: Pose, measured: Twist, stamp: f64, age: f64) {
        let Settings { delay, ttl, position_error: margin, .. } = self.settings;
        // What came before the command that was surely in force shows in the measured velocity.
        while self.sent.get(1).is_some_and(|&(time, _)| time + delay <= stamp) {
            self.sent.pop_front();
        }
        // The shield refuses an older scan, and a velocity that is no number.
        let measured =
            if (measured.v + measured.omega).is_finite() { measured } else { Twist::REST };
        (self.pose, self.measured, self.age) = (pose, measured, age.min(ttl));

        let (here, fastest) = (pose.position(), self.speed_bound());
        let braking = self.settings.weakest().braking;
        let furthest = fastest * (self.age + delay + ttl + fastest / (2.0 * braking));
        // No error is taken to be more than the distance driven.
        let is_near = |region: &Region| region.true_depth(here) + 2.0 * furthest + margin > 0.0;
        std::mem::swap(&mut self.near, &mut self.were_near);
        self.near.clear();
        for (number, region) in self.keep_out.iter().enumerate().filter(|(_, it)| is_near(it)) {
            let now = self.stopping_depth(region);
            let before = self.were_near.iter().find(|near| now > 0.0 && near.region == *region);
            let shallowest = before
                .filter(|before| region.depth(here) < before.ceiling(margin) + MOVED * margin)
                .map_or(now, |before| before.shallowest.min(now));
            self.near.push(Near { number, region: region.clone(), shallowest });
        }
        self.near_limits.clear();
        let limits = self.speed_limits.iter().enumerate();
        self.near_limits.extend(limits.filter(|(_, it)| is_near(&it.0)).map(|(number, _)| number));
    }

    /// The most of `command` that may pass, along the same arc, or else its turn alone.
    pub fn check(&self, command: Twist) -> (Twist, Option<Cut>) {
        let top = self.settings.top_speed;
        let excess = (command.v / top.v).abs().max((command.omega / top.omega).abs());
        if !(command.v.is_finite() && command.omega.is_finite()) {
            return (command, None); // The shield refuses it.
        }
        // The shield brings a command down to top speed, so that is what is followed.
        let asked = if excess > 1.0 { command.scaled(excess.recip()) } else { command };
        let (mut twist, mut last) = (asked, None);
        while let Some(cut) = self.objection(twist) {
            let less = twist.v.abs() - NOTCH * asked.v.abs();
            let speed = match cut {
                Cut::Speed(number) => less.max(self.speed_limits[number].1),
                Cut::KeepOut(_) if less >= STANDSTILL * top.v => less,
                Cut::KeepOut(_) if twist.v == 0.0 => return (Twist::REST, Some(cut)),
                Cut::KeepOut(_) => 0.0,
            };
            twist = match speed {
                0.0 => Twist { v: 0.0, ..asked },
                _ => Twist { v: speed.copysign(asked.v), ..asked.scaled(speed / asked.v.abs()) },
            };
            last = Some(cut);
        }
        (if last.is_some() { twist } else { command }, last)
    }

    /// Is told what was really sent to the wheels, and when.
    pub fn record(&mut self, command: Twist, now: f64) {
        let expired = now - 2.0 * self.settings.ttl - self.settings.delay;
        self.sent.retain(|&(time, _)| expired < time && time < now);
        self.sent.push_back((now, command));
    }

    /// Each keep-out region that holds the centre, and the least depth at which it could stop.
    pub fn trespasses(&self) -> impl Iterator<Item = (usize, f64)> {
        let holding = |near: &&Near| near.region.contains(self.pose.position());
        self.near.iter().filter(holding).map(|near| (near.number, near.shallowest))
    }

    /// Takes over one of the [`Self::trespasses`] of a guard that had the same regions.
    pub fn resume(&mut self, number: usize, shallowest: f64) {
        let region = self.keep_out.get(number).cloned();
        self.near.extend(region.map(|region| Near { number, region, shallowest }));
    }

    fn objection(&self, command: Twist) -> Option<Cut> {
        if command == Twist::REST {
            return None;
        }
        let enters =
            |near: &&Near| self.responses().any(|each| self.goes_deeper(near, command, each));
        let breaks = |&number: &usize| {
            let (region, limit) = &self.speed_limits[number];
            let is_too_fast = |Sample { place, error, speed }| {
                speed > *limit
                    && region.true_depth(place) + error + self.settings.position_error > 0.0
            };
            // A robot that is asked for no more than the limit slows as quickly as it can.
            command.v.abs() > *limit
                && self.responses().any(|each| self.trace(command, each).any(is_too_fast))
        };
        (self.near_limits.iter().copied().find(breaks).map(Cut::Speed))
            .or_else(|| self.near.iter().find(enters).map(|near| Cut::KeepOut(near.number)))
    }

    /// Whether the command leads past the region's ceiling, and further in than stopping would.
    fn goes_deeper(&self, near: &Near, command: Twist, response: Response) -> bool {
        let deepest = |command| {
            let depths = self.trace(command, response);
            depths.map(|it| near.region.true_depth(it.place) + it.error).fold(f64::MIN, f64::max)
        };
        let noise = if command.v == 0.0 { TREMOR } else { 0.0 };
        let reached = deepest(command);
        reached > near.ceiling(self.settings.position_error)
            && reached > deepest(Twist::REST) + noise
    }

    /// How deep into a region the robot may get if it stops now, or 0 if it is not in it yet.
    fn stopping_depth(&self, region: &Region) -> f64 {
        if !region.contains(self.pose.position()) {
            return 0.0;
        }
        let samples = self.responses().flat_map(|each| self.trace(Twist::REST, each));
        samples.map(|sample| region.depth(sample.place)).fold(0.0, f64::max)
    }

    /// The extremes: from each velocity that it may have, at once or late, briefly or for long.
    fn responses(&self) -> impl Iterator<Item = Response> {
        let (&Settings { delay, ttl, .. }, weakest) = (&self.settings, self.settings.weakest());
        let sharpest = Limits { acceleration: f64::MAX, turn_acceleration: f64::MAX, ..weakest };
        let sent = self.sent.iter().map(|&(_, twist)| self.settings.fastest(twist));
        let timings = [(self.age + delay, weakest), (self.age, sharpest)];
        sent.chain([self.measured]).flat_map(move |before| {
            timings.into_iter().flat_map(move |(lag, limits)| {
                [ttl, self.period].map(|lasts| Response { before, lag, lasts, limits })
            })
        })
    }

    /// The centre's way from the scan's pose to a standstill.
    fn trace(&self, command: Twist, response: Response) -> impl Iterator<Item = Sample> {
        let Settings { speed_error, veer, position_error: margin, .. } = self.settings;
        let Response { before, lag, lasts, limits } = response;
        let fastest = self.speed_bound();
        let braking = fastest / limits.braking;
        let step = LONGEST_STEP.min(margin / fastest).max((lag + lasts + braking) / MOST_STEPS);
        let target = self.settings.fastest(command);
        let moments = [(before, lag), (target, lasts), (Twist::REST, braking)].into_iter();
        let moments = moments.flat_map(move |(target, seconds)| {
            let count = (seconds / step).ceil();
            std::iter::repeat_n((target, seconds / count), count as usize)
        });

        let (mut pose, mut velocity, mut swing, mut error) = (self.pose, before, MISALIGNMENT, 0.0);
        let start = Sample { place: pose.position(), error, speed: command.v.abs() };
        std::iter::once(start).chain(moments.map(move |(target, seconds)| {
            let next = limits.approach(velocity, target, seconds);
            let mean = std::mem::replace(&mut velocity, next).midpoint(next);
            let (driven, turned) = (mean.v.abs() * seconds, mean.omega.abs() * seconds);
            // The turn rate may be too low while the speed is too high, so its error counts twice.
            swing += veer * driven + 2.0 * speed_error * turned;
            error += driven * swing.min(1.0);
            pose = pose.then(mean.arc(seconds));
            let asked = if target == Twist::REST { 0.0 } else { command.v.abs() };
            Sample { place: pose.position(), error, speed: asked.max(mean.v.abs()) }
        }))
    }

    /// The fastest that the robot may go before it next stands still.
    fn speed_bound(&self) -> f64 {
        self.measured.v.abs().max(self.settings.fastest(self.settings.top_speed).v)
    }
}

//! Wheels that do roughly what they are told, a little later.

use std::collections::VecDeque;

use rand::{Rng, RngExt};
use sidestep_geometry::{Limits, Twist};

/// The wheels and their faults.
#[derive(Clone, Copy, Debug)]
pub struct Drive {
    /// How fast the velocity can change.
    pub limits: Limits,
    /// The distance between the wheels.
    pub track: f64,
    /// Speed and turn rate are each off by a fixed share, drawn from within this either way.
    pub speed_error: f64,
    /// Unequal wheels bend a straight by this many radians a metre, to a side that is drawn.
    pub veer: f64,
    /// A wheel that is asked for less than this speed stands still.
    pub dead_band: f64,
    /// The time before a command has any effect.
    pub delay: f64,
}

#[derive(Debug)]
pub(crate) struct Wheels {
    drive: Drive,
    speed_gain: f64,
    turn_gain: f64,
    curvature: f64,
    pending: VecDeque<(f64, Twist)>,
    target: Twist,
    pub(crate) velocity: Twist,
}

impl Wheels {
    pub(crate) fn new(drive: Drive, random: &mut impl Rng) -> Self {
        Self {
            drive,
            speed_gain: 1.0 + drive.speed_error * random.random_range(-1.0..=1.0),
            turn_gain: 1.0 + drive.speed_error * random.random_range(-1.0..=1.0),
            curvature: if random.random() { drive.veer } else { -drive.veer },
            pending: VecDeque::new(),
            target: Twist::REST,
            velocity: Twist::REST,
        }
    }

    pub(crate) fn command(&mut self, time: f64, Twist { v, omega }: Twist) {
        let half_track = self.drive.track / 2.0;
        let wheel = |side: f64| {
            let speed = v + side * omega * half_track;
            let unequal = 1.0 + side * self.curvature * half_track;
            if speed.abs() < self.drive.dead_band { 0.0 } else { speed * unequal }
        };
        let (left, right) = (wheel(-1.0), wheel(1.0));
        let target = Twist {
            v: self.speed_gain * (left + right) / 2.0,
            omega: self.turn_gain * (right - left) / self.drive.track,
        };
        self.pending.push_back((time + self.drive.delay, target));
    }

    /// Runs for `seconds` from `time`, and returns the mean velocity.
    pub(crate) fn run(&mut self, time: f64, seconds: f64) -> Twist {
        while let Some(&(due, target)) = self.pending.front()
            && due <= time + seconds / 2.0
        {
            self.target = target;
            self.pending.pop_front();
        }
        let before = self.velocity;
        self.velocity = self.drive.limits.approach(before, self.target, seconds);
        before.midpoint(self.velocity)
    }
}

//! Guesses at how the robot moved since the last sweep, before the new one is looked at.

use std::collections::VecDeque;

use sidestep_geometry::{Limits, Point, Pose, Twist, minus, wrap_angle};

use crate::matching::align::Skew;
use crate::scan::beams::{Hit, Sweep};

/// A sweep's motion is followed in this many straight pieces, and so is the pause before it.
const STEPS: usize = 16;
/// A long pause starts with up to this many short pieces, or its last command would be missed.
const FINE_PAUSES: usize = 8;
/// The seconds in each.
const FINE_PAUSE: f64 = 0.25;
const REMEMBERED_COMMANDS: usize = 64;

/// A velocity that the wheels were asked for, or were found to have.
#[derive(Clone, Copy, Debug)]
pub struct Command {
    /// When it is expected to take effect.
    pub from: f64,
    /// When it expires.
    pub until: f64,
    /// The velocity.
    pub twist: Twist,
    /// Whether encoders showed it, so that it is no target to speed up to, but the velocity itself.
    pub is_measured: bool,
}

/// The latest commands.
#[derive(Debug, Default)]
pub(crate) struct Commands(VecDeque<Command>);

impl Commands {
    pub(crate) fn push(&mut self, command: Command) {
        if self.0.len() == REMEMBERED_COMMANDS {
            self.0.pop_front();
        }
        self.0.push_back(command);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn are_measured_since(&self, time: f64) -> bool {
        self.0.iter().any(|command| command.is_measured && time < command.until)
    }

    fn at(&self, time: f64, heeds_encoders: bool) -> Option<&Command> {
        let mut heeded = self.0.iter().filter(|command| heeds_encoders || !command.is_measured);
        let latest = heeded.rfind(|command| command.from <= time);
        latest.filter(|command| time < command.until)
    }
}

/// The end of the last sweep, and the start and end of the new one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Times {
    pub(crate) previous: f64,
    pub(crate) start: f64,
    pub(crate) end: f64,
}

impl Times {
    pub(crate) fn new(previous: f64, sweep: &Sweep) -> Self {
        Self { previous, start: sweep.stamp - sweep.duration, end: sweep.stamp }
    }

    pub(crate) fn elapsed(self) -> f64 {
        self.end - self.previous
    }
}

/// One guess at the motion.
#[derive(Clone, Debug)]
pub(crate) struct Motion {
    /// From the last sweep's end to this one's.
    pub(crate) step: Pose,
    pub(crate) final_velocity: Twist,
    /// `[x, y, cos, sin]` of the robot at evenly growing ages, seen from where the sweep ended.
    trail: [[f64; 4]; STEPS + 1],
    /// The heading at the same ages.
    headings: [f64; STEPS + 1],
}

impl Motion {
    /// The motion of a robot that had `velocity` and then obeyed `commands`.
    pub(crate) fn commanded(
        times: Times,
        velocity: Twist,
        commands: &Commands,
        limits: Limits,
        heeds_encoders: bool,
    ) -> Self {
        Self::follow(times, velocity, |velocity, time, seconds| {
            match commands.at(time + seconds / 2.0, heeds_encoders) {
                Some(command) if command.is_measured => command.twist,
                command => {
                    limits.approach(velocity, command.map_or(Twist::REST, |it| it.twist), seconds)
                }
            }
        })
    }

    pub(crate) fn steady(times: Times, velocity: Twist) -> Self {
        Self::follow(times, velocity, |velocity, _, _| velocity)
    }

    fn follow(times: Times, mut velocity: Twist, next: impl Fn(Twist, f64, f64) -> Twist) -> Self {
        let mut pose = Pose::ORIGIN;
        let mut drive = |from: f64, to: f64| {
            let mut poses = [pose; STEPS + 1];
            let seconds = (to - from) / STEPS as f64;
            for step in (0..STEPS).take_while(|_| seconds > 1e-6) {
                let before = velocity;
                velocity = next(before, from + step as f64 * seconds, seconds);
                pose = pose.then(before.midpoint(velocity).arc(seconds));
                poses[step + 1] = pose;
            }
            poses
        };
        let mut time = times.previous;
        for _ in 0..FINE_PAUSES {
            if times.start - time > FINE_PAUSE {
                drive(time, time + FINE_PAUSE);
                time += FINE_PAUSE;
            }
        }
        drive(time, times.start);
        let poses = drive(times.start, times.end);

        // Stamps jitter, so the last sweep can seem to end after this one began.
        let overlap = ((times.previous - times.start) / (times.end - times.start)).clamp(0.0, 1.0);
        let origin = if overlap > 0.0 {
            poses[(overlap * STEPS as f64).round() as usize]
        } else {
            Pose::ORIGIN
        };
        let from_end = pose.inverse().transform();
        let trail = std::array::from_fn(|age| {
            let then = poses[STEPS - age];
            let ([x, y], (sin, cos)) =
                (from_end(then.position()), (then.heading - pose.heading).sin_cos());
            [x, y, cos, sin]
        });
        let headings = std::array::from_fn(|age| poses[STEPS - age].heading - pose.heading);
        Self { step: origin.to(pose), final_velocity: velocity, trail, headings }
    }

    /// The same motion, with the error during the sweep that matching found.
    pub(crate) fn skewed(&self, skew: Skew) -> Self {
        let mut motion = self.clone();
        for (step, [x, y, cos, sin]) in motion.trail.iter_mut().enumerate() {
            let age = step as f64 / STEPS as f64;
            let (place, ahead) =
                (skew.apply([*x, *y], age), skew.apply([*x + *cos, *y + *sin], age));
            ([*x, *y], [*cos, *sin]) = (place, minus(ahead, place));
            motion.headings[step] += skew.turn(age);
        }
        motion
    }

    /// The same speeding up and slowing down, with a steady drift added so that it makes this `step`.
    pub(crate) fn bent_to(&self, step: Pose, times: Times) -> Self {
        let Pose { x, y, heading } = step.to(self.step);
        let swept = ((times.end - times.start) / times.elapsed()).min(1.0);
        Self { step, ..self.skewed(Skew([x, y, heading].map(|error| swept * error))) }
    }

    /// The robot's heading at `age`, against that at the end of the sweep.
    #[inline]
    pub(crate) fn heading(&self, age: f64) -> f64 {
        let (index, share) = piece_at(age);
        let (newer, older) = (self.headings[index], self.headings[index + 1]);
        newer + share * wrap_angle(older - newer)
    }

    /// Where `hit` lies as seen from the end of the sweep.
    #[inline]
    pub(crate) fn deskew(&self, hit: &Hit) -> Point {
        let (index, share) = piece_at(hit.age);
        let (newer, older) = (self.trail[index], self.trail[index + 1]);
        let [x, y, cos, sin] = std::array::from_fn(|i| newer[i] + share * (older[i] - newer[i]));
        let [forward, left] = hit.point;
        [x + cos * forward - sin * left, y + sin * forward + cos * left]
    }
}

/// The piece of a sweep that holds this age, and the share of it that is newer.
#[inline]
fn piece_at(age: f64) -> (usize, f64) {
    let place = age * STEPS as f64;
    let index = (place as i32).clamp(0, STEPS as i32 - 1);
    (index as usize, place - f64::from(index))
}

/// The part of a turn that is beyond `allowed`, or the other way from it.
pub(crate) fn excess_turn(turn: f64, allowed: f64) -> f64 {
    turn - turn.clamp(allowed.min(0.0), allowed.max(0.0))
}

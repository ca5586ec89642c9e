//! The candidate velocities, and how speed and heading would change under each.
//!
//! The two do not depend on each other, so a row of speeds and a row of turns give every trajectory.

use sidestep_geometry::Twist;
use sidestep_logic::Monitor;

use crate::Settings;

/// The window holds the velocities that can be reached in this share of the horizon.
const OPENING: f64 = 0.5;
/// The most that a trajectory turns, in radians, and the fastest that it backs, as a share.
const MOST_TURN: f64 = 2.4;
const REVERSE: f64 = 0.25;

/// One value for each step of a trajectory.
pub(crate) type Steps<T> = [T; Monitor::BLOCK];

#[derive(Debug)]
pub(crate) struct Driving {
    pub(crate) target: f64,
    /// The mean over each step.
    pub(crate) speeds: Steps<f64>,
}

#[derive(Debug)]
pub(crate) struct Turning {
    pub(crate) target: f64,
    /// These two are at each step's start.
    pub(crate) rates: Steps<f64>,
    pub(crate) headings: Steps<f64>,
    /// The cosine and sine of the heading half way through it.
    pub(crate) directions: Steps<[f32; 2]>,
}

#[derive(Debug, Default)]
pub(crate) struct Fan {
    /// The fastest first.
    pub(crate) drivings: Vec<Driving>,
    pub(crate) turnings: Vec<Turning>,
}

impl Fan {
    pub(crate) fn open(&mut self, settings: &Settings, velocity: Twist) {
        let Settings { top_speed, limits, period, steps, samples, .. } = *settings;
        let (v, omega) = (
            velocity.v.clamp(-top_speed.v, top_speed.v),
            velocity.omega.clamp(-top_speed.omega, top_speed.omega),
        );
        let opening = OPENING * settings.horizon();

        let fastest = top_speed.v.min(v + limits.acceleration * opening);
        let slowest = (v - limits.braking * opening).max(-REVERSE * top_speed.v).min(fastest);
        self.drivings.clear();
        self.drivings.extend(spread(slowest, fastest, samples[0]).rev().map(|target| {
            let (mut speeds, mut now) = ([0.0; Monitor::BLOCK], Twist { v, omega: 0.0 });
            for mean in &mut speeds[..steps] {
                let next = limits.approach(now, Twist { v: target, omega: 0.0 }, period);
                (*mean, now) = (now.midpoint(next).v, next);
            }
            Driving { target, speeds }
        }));

        let most = top_speed.omega.min(MOST_TURN / settings.horizon());
        let [low, high] = [-opening, opening]
            .map(|time| (omega + time * limits.turn_acceleration).clamp(-most, most));
        let change = limits.turn_acceleration * period;
        self.turnings.clear();
        self.turnings.extend(spread(low, high, samples[1]).map(|target| {
            let (mut heading, mut rate) = (0.0, omega);
            let mut turning = Turning::steady(0.0);
            for step in 0..steps {
                let next = target.clamp(rate - change, rate + change);
                let turn = period * (rate + next) / 2.0;
                let (sin, cos) = ((heading + turn / 2.0) as f32).sin_cos();
                (turning.rates[step], turning.headings[step]) = (rate, heading);
                (heading, rate) = (heading + turn, next);
                turning.directions[step] = [cos, sin];
            }
            Turning { target, ..turning }
        }));
    }
}

impl Turning {
    /// At the present heading.
    pub(crate) fn steady(rate: f64) -> Self {
        let (rates, headings) = ([rate; Monitor::BLOCK], [0.0; Monitor::BLOCK]);
        Self { target: rate, rates, headings, directions: [[1.0, 0.0]; Monitor::BLOCK] }
    }
}

/// Values from `low` to `high`, closer together near 0, and with 0 itself if that lies between.
fn spread(low: f64, high: f64, count: usize) -> impl DoubleEndedIterator<Item = f64> {
    let [from, to] = [low, high].map(|value| value.signum() * value.abs().powf(2.0 / 3.0));
    let step = (to - from) / (count - 1) as f64;
    (0..count).map(move |index| {
        let warped = from + step * index as f64;
        let is_nearest_zero = from < 0.0 && to > 0.0 && warped.abs() <= step / 2.0;
        if is_nearest_zero { 0.0 } else { (warped * warped.abs().sqrt()).clamp(low, high) }
    })
}

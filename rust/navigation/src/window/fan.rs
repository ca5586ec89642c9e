//! The candidate velocities, and how speed and heading would change under each.
//!
//! The two do not depend on each other, so a row of speeds and a row of turns give every trajectory.

use sidestep_geometry::{Point, Twist};
use sidestep_logic::Monitor;

use super::settings::Settings;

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
            let (mut speeds, mut now) = ([target; Monitor::BLOCK], Twist { v, omega: 0.0 });
            for mean in &mut speeds[..steps] {
                if now.v == target {
                    break;
                }
                let next = limits.approach(now, Twist { v: target, omega: 0.0 }, period);
                (*mean, now) = (now.midpoint(next).v, next);
            }
            Driving { target, speeds }
        }));

        let most = top_speed.omega.min(MOST_TURN / settings.horizon());
        let [low, high] = [-opening, opening]
            .map(|time| (omega + time * limits.turn_acceleration).clamp(-most, most));
        let change = limits.turn_acceleration * period;
        self.turnings.resize_with(samples[1], || Turning::steady(0.0));
        for (turning, target) in self.turnings.iter_mut().zip(spread(low, high, samples[1])) {
            turning.target = target;
            let (mut heading, mut rate) = (0.0, omega);
            let (mut angle, mut direction, mut rotation) = (0.0, [1.0, 0.0], Rotation::NONE);
            for step in 0..steps {
                let next =
                    if rate == target { rate } else { target.clamp(rate - change, rate + change) };
                let turn = period * (rate + next) / 2.0;
                direction = rotation.by(heading + turn / 2.0 - angle, direction);
                angle = heading + turn / 2.0;
                (turning.rates[step], turning.headings[step]) = (rate, heading);
                (heading, rate) = (heading + turn, next);
                turning.directions[step] = direction.map(|part| part as f32);
            }
        }
    }

    /// Two corners of a box round every trajectory, and the furthest that any goes.
    pub(crate) fn extent(&self, &Settings { period, steps, .. }: &Settings) -> ([Point; 2], f64) {
        let (fastest, slowest) = (&self.drivings[0], &self.drivings[self.drivings.len() - 1]);
        let strides = |step: usize| [fastest, slowest].map(|each| each.speeds[step] * period);
        // These are one instruction each, where `min` and `max` also look out for NaN.
        let (lesser, greater) =
            (|a, b| if a < b { a } else { b }, |a, b| if a < b { b } else { a });
        let mut corners = [[0.0_f64; 2]; 2];
        for turning in &self.turnings {
            let mut ends = [[0.0; 2]; 2];
            for (step, direction) in turning.directions[..steps].iter().enumerate() {
                for axis in 0..2 {
                    let [a, b] = strides(step).map(|stride| stride * f64::from(direction[axis]));
                    ends[0][axis] += lesser(a, b);
                    ends[1][axis] += greater(a, b);
                    corners[0][axis] = lesser(corners[0][axis], ends[0][axis]);
                    corners[1][axis] = greater(corners[1][axis], ends[1][axis]);
                }
            }
        }
        (corners, (0..steps).map(strides).map(|[a, b]| a.abs().max(b.abs())).sum())
    }
}

impl Turning {
    /// At the present heading.
    pub(crate) fn steady(rate: f64) -> Self {
        let (rates, headings) = ([rate; Monitor::BLOCK], [0.0; Monitor::BLOCK]);
        Self { target: rate, rates, headings, directions: [[1.0, 0.0]; Monitor::BLOCK] }
    }
}

/// Once a turn has reached its rate, every step turns as far, and needs no sine of its own.
struct Rotation {
    angle: f64,
    sin_cos: (f64, f64),
}

impl Rotation {
    const NONE: Self = Self { angle: 0.0, sin_cos: (0.0, 1.0) };

    fn by(&mut self, angle: f64, [x, y]: Point) -> Point {
        if (angle - self.angle).abs() > 1e-12 {
            *self = Self { angle, sin_cos: angle.sin_cos() };
        }
        let (sin, cos) = self.sin_cos;
        [cos * x - sin * y, sin * x + cos * y]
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

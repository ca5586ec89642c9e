//! The closed-loop behaviours that a drive is made of, and what each asks of the wheels.

use sidestep_geometry::{Twist, apart, wrap_angle};

use super::foresight::Foresight;
use super::line::Line;
use super::moment::Moment;
use crate::checker::settings::Settings;

/// The robot stops to turn if it must turn by more than this many radians.
const SHARPEST: f64 = 1.3;
/// Its top speed backwards, in m/s.
const BACKING: f64 = 0.3;
/// It looks no less far ahead than this many metres, or it would swerve for every small error.
const NEAREST_AIM: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Tactic {
    /// Steer for the place that is `lead` seconds along the line and `aside` seconds to its left, both
    /// at top speed. The further it looks, the wider it rounds the corners. `pace` is its share of
    /// that speed.
    Follow {
        lead: f64,
        pace: f64,
        aside: f64,
    },
    /// Drive with this heading.
    Head(f64),
    /// Reverse with this heading.
    Back(f64),
    Wait,
}

impl Tactic {
    /// What the robot does unless there is a reason not to.
    pub(super) const USUAL: Self = Self::Follow { lead: 1.0, pace: 1.0, aside: 0.0 };

    /// The velocity that it wants for the next tick, whatever is in the way.
    pub(super) fn wish(self, now: &Moment, line: &Line, foresight: Foresight) -> Twist {
        let (settings, top, tick) =
            (foresight.settings, foresight.settings.top_speed, foresight.tick);
        let (angle, metres, speed) = match self {
            Self::Wait => return Twist::REST,
            Self::Back(heading) => {
                (wrap_angle(heading - now.pose.heading), 0.0, -top.v.min(BACKING))
            }
            Self::Head(heading) => (wrap_angle(heading - now.pose.heading), 0.0, top.v),
            Self::Follow { lead, pace, aside } => {
                let (aim, across) = line.across(aim(now, line, lead * top.v), aside * top.v);
                let aim = foresight.as_far_as(aim, across);
                let metres = apart(aim, now.place());
                let left = metres.max(line.length - now.progress);
                (now.bearing(aim), metres, approach(left, line, settings).min(pace * top.v))
            }
        };
        let angle = angle - now.velocity.omega * settings.shield.delay / 2.0;
        // This is the turn rate of the arc that leads there, unless that would overshoot.
        let seconds = (metres / (2.0 * top.v)).clamp(1.5 * tick, 4.0 * tick);
        let omega = (angle / seconds).clamp(-top.omega, top.omega);
        let v = if angle.abs() > SHARPEST {
            0.0
        } else if metres > 0.0 {
            // Any faster, and its turn would be too wide to lead there.
            speed.min(omega.abs().max(1e-9) * metres / (2.0 * angle.sin().abs()).max(1e-12))
        } else {
            speed * angle.cos()
        };
        Twist { v, omega }
    }
}

/// How far along the line a robot aims that looks `ahead` metres. With none, it makes for each corner.
fn aim(now: &Moment, line: &Line, ahead: f64) -> f64 {
    if ahead > 0.0 {
        now.progress + ahead.max(2.0 * NEAREST_AIM)
    } else {
        line.next_corner(now.progress + NEAREST_AIM / 2.0).min(now.progress + 5.0 * NEAREST_AIM)
    }
}

/// The speed from which the robot can slow to what the line's end needs, with `left` metres to go.
fn approach(left: f64, line: &Line, settings: &Settings) -> f64 {
    let (braking, top) = (settings.shield.limits.braking, settings.top_speed.v);
    let beyond = line.onward.map_or(0.0, |(metres, pace)| match pace {
        1.0 => metres,
        _ => metres.min((pace * top).powi(2) / (2.0 * braking)),
    });
    let lag = braking * (settings.period + settings.shield.delay) / 2.0;
    ((lag * lag + 2.0 * braking * (left + beyond)).sqrt() - lag).max(top / 4.0)
}

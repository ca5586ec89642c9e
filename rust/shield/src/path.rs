//! The ground that the robot covers from now to a standstill: the check of the static level.

use sidestep_geometry::{Footprint, Point, Points, Twist};

use crate::Settings;
use crate::bounds::Bounds;

/// A path that needs more poses than this is refused, so that a check has a bounded cost.
const MAX_POSES: usize = 2000;
/// The robot may travel this far off its heading, in radians, from a scanner that is not set
/// straight.
pub const MISALIGNMENT: f64 = 0.05;
/// The first step is this share of the others, to catch a path that nears a point before leaving
/// it.
const FIRST_STEP: f64 = 0.1;
/// The most that a step turns, so that it is as good as straight.
const MAX_TURN: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    position: Point,
    cos: f64,
    sin: f64,
    /// How far the real footprint can be from this one.
    error: f64,
    /// The most that any point's distance from the footprint, less `error`, has changed by here.
    progress: f64,
}

impl Step {
    /// Where a point of the robot is at this step.
    pub(crate) fn place(&self, [x, y]: Point) -> Point {
        let Self { position, cos, sin, .. } = *self;
        [position[0] + cos * x - sin * y, position[1] + sin * x + cos * y]
    }
}

/// Poses along a path, so close that nothing as wide as the position error fits between two.
#[derive(Debug, Default)]
pub(crate) struct Path {
    pub(crate) steps: Vec<Step>,
}

impl Path {
    /// Follows a robot that holds one velocity for a time, works towards another, then brakes.
    ///
    /// `jitter` is how far its heading can be off from not knowing just when a change takes effect.
    /// Returns false if the path is too long to check.
    pub(crate) fn trace(
        &mut self,
        settings: &Settings,
        [first, second]: [(Twist, f64); 2],
        jitter: f64,
    ) -> bool {
        let limits = settings.weakest();
        // Turning moves a disc's outline nowhere.
        let arm = match settings.footprint {
            Footprint::Disc(_) => 0.0,
            Footprint::Polygon(_) => settings.footprint.reach(),
        };
        let pace = |twist: Twist| twist.v.abs() + arm * twist.omega.abs();
        let (mut position, mut cos, mut sin, mut velocity) = ([0.0; 2], 1.0, 0.0, first.0);
        let (mut driven, mut turned, mut drift) = (0.0, 0.0, 0.0);
        let mut spacing = FIRST_STEP * settings.position_error;

        self.steps.clear();
        for (target, mut seconds) in [first, second, (Twist::REST, f64::INFINITY)] {
            while seconds > 0.0 && pace(velocity) + pace(target) > 0.0 {
                if self.steps.len() == MAX_POSES {
                    return false;
                }
                // The mean of a step's two velocities is only right if no change ends within it.
                let changes = [
                    (target.v - velocity.v).abs() / limits.braking.max(limits.acceleration),
                    (target.omega - velocity.omega).abs() / limits.turn_acceleration,
                ];
                let smooth = changes
                    .into_iter()
                    .filter(|&time| time > 0.0)
                    .fold(f64::INFINITY, f64::min)
                    .max(1e-3);
                let fastest = velocity.envelope(target);
                let interval = (spacing / pace(fastest))
                    .min(MAX_TURN / fastest.omega.abs())
                    .min(seconds)
                    .min(smooth);
                let next = limits.approach(velocity, target, interval);
                let mean = velocity.midpoint(next);
                // Half the turn, the straight, then the other half.
                let (half_sin, half_cos) = small_sin_cos(mean.omega * interval / 2.0);
                let turn =
                    |cos, sin| (cos * half_cos - sin * half_sin, sin * half_cos + cos * half_sin);
                (cos, sin) = turn(cos, sin);
                position =
                    [position[0] + mean.v * interval * cos, position[1] + mean.v * interval * sin];
                ((cos, sin), velocity) = (turn(cos, sin), next);
                (seconds, spacing) = (seconds - interval, settings.position_error);

                driven += mean.v.abs() * interval;
                turned += mean.omega.abs() * interval;
                // The turn rate may be too low while the speed is too high, so the error counts
                // twice.
                let swing = jitter + 2.0 * settings.speed_error * turned + settings.veer * driven;
                drift += mean.v.abs() * interval * (MISALIGNMENT + swing);
                // On the spot, a wrong heading is one that the sweep covers at another step. So the
                // corners' swing counts for no more than the distance driven.
                let error = drift + f64::min(arm * swing, driven);
                let progress = driven + arm * turned + error;
                self.steps.push(Step { position, cos, sin, error, progress });
            }
        }
        true
    }

    /// Whether the path comes too near `point`. If it is too near already, the path must lead away.
    pub(crate) fn meets(&self, settings: &Settings, point: Point) -> bool {
        let now = settings.footprint.distance(point);
        let needed = now.min(settings.clearance());
        // Steps are skipped until the robot has moved far enough to use up the room to spare.
        let mut clear_until = now - needed;
        for step in &self.steps {
            if step.progress > clear_until {
                let [x, y] = [point[0] - step.position[0], point[1] - step.position[1]];
                let local = [step.cos * x + step.sin * y, step.cos * y - step.sin * x];
                let spare = settings.footprint.distance(local) - step.error - needed;
                if spare < 0.0 {
                    return true;
                }
                clear_until = step.progress + spare;
            }
        }
        false
    }

    /// Whether the robot keeps this near to where its centre is now.
    pub(crate) fn stays_within(&self, settings: &Settings, distance: f64) -> bool {
        let room = distance - settings.footprint.reach() - settings.clearance();
        self.steps.last().is_none_or(|end| end.progress < room)
    }

    fn bounds(&self, settings: &Settings) -> Bounds {
        let mut bounds = Bounds::EMPTY;
        for step in &self.steps {
            let margin = step.error + settings.clearance();
            match &settings.footprint {
                Footprint::Disc(radius) => bounds.cover(step.position, radius + margin),
                Footprint::Polygon(corners) => {
                    corners.iter().for_each(|&corner| bounds.cover(step.place(corner), margin));
                }
            }
        }
        bounds
    }

    /// The first of `points` that the path meets.
    pub(crate) fn obstacle(&self, settings: &Settings, points: Points) -> Option<Point> {
        self.bounds(settings).find(points, |point| self.meets(settings, point))
    }
}

/// Within 1e-10 for up to half of `MAX_TURN`, and much quicker than the library's.
fn small_sin_cos(angle: f64) -> (f64, f64) {
    let series = |terms: [f64; 4]| terms.iter().fold(0.0, |sum, term| sum * (angle * angle) + term);
    let (sin, cos) = ([-5040.0_f64, 120.0, -6.0, 1.0], [-720.0_f64, 24.0, -2.0, 1.0]);
    (angle * series(sin.map(f64::recip)), series(cos.map(f64::recip)))
}

#[cfg(test)]
mod tests;

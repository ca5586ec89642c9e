//! The lane of the ahead level: the ground on which things are taken to come at the robot.

use std::f64::consts::PI;

use sidestep_geometry::{Footprint, Point, Points, Twist, cross, dot, length};

use crate::bounds::Bounds;
use crate::distance::padded;
use crate::path::MISALIGNMENT;
use crate::{Settings, Surroundings};

/// A dark bearing is followed outwards in steps of the position error, but in no more than this
/// many.
const MAX_STEPS: f64 = 100.0;

/// A strip as wide as the robot that starts at its centre, swung through every heading of a turn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lane {
    /// The direction halfway through the turn.
    middle: Point,
    /// The direction at the turn's left end, as seen from the middle one.
    edge: Point,
    half_width: f64,
}

impl Lane {
    /// The lane ahead of a robot that turns through these angles, from the rightmost to the
    /// leftmost.
    pub(crate) fn ahead(footprint: &Footprint, [right, left]: [f64; 2]) -> Self {
        let half_width = match footprint {
            Footprint::Disc(radius) => *radius,
            Footprint::Polygon(corners) => {
                corners.iter().fold(0.0, |most, [_, y]| y.abs().max(most))
            }
        };
        let direction = |angle: f64| [angle.cos(), angle.sin()];
        let edge = direction(((left - right) / 2.0 + MISALIGNMENT).min(PI));
        Self { middle: direction((left + right) / 2.0), edge, half_width }
    }

    /// The lane of a robot that makes the same turn in reverse.
    pub(crate) fn reversed(self) -> Self {
        Self { middle: self.middle.map(|part| -part), ..self }
    }

    /// How far `point` is outside the lane.
    fn distance(&self, point: Point) -> f64 {
        // The two halves are mirror images, so the right one is folded onto the left.
        let folded = [dot(self.middle, point), cross(self.middle, point).abs()];
        let (along, beside) = (dot(self.edge, folded), cross(self.edge, folded));
        // A point to the right of the edge is within the turn, and so is one too near it to tell.
        if beside <= padded(0.0) {
            return 0.0;
        }
        length([along.min(0.0), (beside - self.half_width).max(0.0)])
    }

    /// The first of `points` that may truly be in the lane, and is within `range` of the centre.
    pub(crate) fn obstacle(
        &self,
        settings: &Settings,
        points: Points,
        range: f64,
    ) -> Option<Point> {
        let mut bounds = Bounds::EMPTY;
        bounds.cover([0.0; 2], range);
        bounds.find(points, |point| {
            self.distance(point) <= settings.clearance() && length(point) <= range
        })
    }

    /// Whether a dark sector hides any of the lane within `range`. Ground that is within the
    /// position error of the robot's outline is left out.
    ///
    /// What was seen there earlier does not count, since someone may have walked in.
    pub(crate) fn is_dark(&self, surroundings: &Surroundings, range: f64) -> bool {
        let Settings { footprint, scanner, position_error, .. } = &surroundings.settings;
        let furthest = range + length(*scanner);
        let step = position_error.max(furthest / MAX_STEPS);
        let hides_lane = |(sin, cos): (f64, f64)| {
            (1..=(furthest / step).ceil() as usize)
                .map(|count| count as f64 * step)
                .map(|out| [scanner[0] + out * cos, scanner[1] + out * sin])
                .any(|point| {
                    self.distance(point) == 0.0 && footprint.distance(point) > *position_error
                })
        };
        surroundings.has_blind_spot()
            && surroundings.dark_bearings().map(f64::sin_cos).any(hides_lane)
    }
}

impl Settings {
    /// The rightmost and leftmost heading of a robot that holds any of these velocities and then
    /// brakes.
    ///
    /// `age` is the time since the scan's last sample.
    pub fn headings(&self, velocities: [Twist; 3], age: f64) -> [f64; 2] {
        let (held, braking) = (age + self.delay + self.ttl, self.weakest().turn_acceleration);
        let turns =
            velocities.map(|Twist { omega, .. }| omega * (held + omega.abs() / (2.0 * braking)));
        [turns.into_iter().fold(0.0, f64::min), turns.into_iter().fold(0.0, f64::max)]
    }
}

#[cfg(test)]
mod tests;

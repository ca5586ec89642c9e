//! The one account of how far off the pose may be.
//!
//! Small errors, of matching and of rolling wheels, add up for good in a covariance: the *drift*.
//! But a robot may also be held or slipping, which no bell curve describes. So progress that no sweep
//! has shown is kept apart as *guessed*, a worst case, until one does.

use nalgebra::{Matrix2, Matrix3, Vector3};
use sidestep_geometry::{Point, Pose, dot, rotation};

use crate::matching::support::{Support, axes, ellipse_along};

/// A keyframe is off by this many times the spreads of its match, whose points share their errors.
const SHARED: f64 = 1.3;
/// The standard deviation of unchecked motion, as a share of each distance and each turn.
const ROLLED: f64 = 0.015;
/// The same for the bend of what should be a straight, in radians a metre.
const BEND: f64 = 0.008;
/// With no heading to go by, this much more of each step is a guess for every metre so far.
const STRAYING: f64 = 0.005;

/// How far off a pose may be.
#[derive(Clone, Copy, Debug, Default)]
pub struct Doubt {
    /// The sum of every step's covariance, each as an error of the whole frame about its origin.
    pub drift: Matrix3<f64>,
    /// The metres that were guessed along one direction and across it, and that direction's angle.
    pub guessed: [f64; 3],
    /// How many times the robot has been moved to an unknown place. The drift leaves that out.
    pub carries: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Account {
    /// The robot, in the frame that all this is in.
    pub(crate) pose: Pose,
    pub(crate) carries: u32,
    drift: Matrix3<f64>,
    /// The deviations of the unchecked steps since the last keyframe that was matched in full.
    unchecked: [f64; 3],
    /// What was guessed up to the keyframe, for good.
    guessed: Matrix2<f64>,
    /// What has been guessed since, which a full match would clear.
    guessed_since: Matrix2<f64>,
}

impl Account {
    pub(crate) fn new(pose: Pose, Doubt { drift, guessed, carries }: Doubt) -> Self {
        let ([most, least, _], (sin, cos)) = (guessed, guessed[2].sin_cos());
        let guessed = ellipse_along([cos, sin]) * most + ellipse_along([-sin, cos]) * least;
        Self { pose, carries, drift, guessed, ..Self::default() }
    }

    /// All the doubt, with some more metres guessed along a direction in the robot's frame.
    pub(crate) fn doubt(&self, direction: Point, metres: f64) -> Doubt {
        let guessed = axes(self.guessed + self.guessed_since + self.along(direction) * metres);
        Doubt { drift: self.drift, guessed, carries: self.carries }
    }

    /// The share of a step by wheels that may be wrong. It grows while nothing fixes the heading.
    pub(crate) fn wheels_risk(&self, support: &Support) -> f64 {
        let metres = f64::from(support.spreads[2].is_none()) * self.unchecked[0] / ROLLED;
        ROLLED.max(STRAYING * metres)
    }

    /// Adds whatever part of a step the match could not check. `risk` of that part may be wrong.
    pub(crate) fn count_step(&mut self, step: Pose, support: &Support, risk: f64) {
        let ways = support.directions.map(|direction| dot(step.position(), direction).abs());
        let turn = ROLLED * step.heading.abs() + BEND * step.distance();
        let deviations = [ROLLED * ways[0], ROLLED * ways[1], turn];
        let mut variances = [0.0; 3];
        for axis in (0..3).filter(|&axis| support.spreads[axis].is_none()) {
            // Wheels err the same way at every step, so it is the deviations that add up.
            let before = self.unchecked[axis];
            self.unchecked[axis] += deviations[axis];
            variances[axis] = self.unchecked[axis].powi(2) - before.powi(2);
        }
        self.add_drift(support.directions[0], variances);
        if support.blind().next().is_none() {
            self.guessed_since = Matrix2::zeros();
        }
        for direction in support.blind() {
            self.guessed_since +=
                self.along(direction) * risk * dot(step.position(), direction).abs();
        }
    }

    /// Adds the error of a match that has become the keyframe. No later one can put that right.
    pub(crate) fn count_keyframe(&mut self, support: &Support) {
        let spread = |axis: usize| SHARED * support.spreads[axis].unwrap_or(0.0);
        self.add_drift(support.directions[0], [0, 1, 2].map(|axis| spread(axis).powi(2)));
        self.settle(support.directions[0], 0.0);
        if support.blind().next().is_none() {
            self.unchecked = [0.0; 3];
        }
    }

    /// Closes the count of what was guessed, with this many metres more or fewer along a direction.
    pub(crate) fn settle(&mut self, direction: Point, metres: f64) {
        self.guessed += std::mem::take(&mut self.guessed_since);
        self.guessed += self.along(direction) * metres;
    }

    /// The covariance of the robot's pose, along its own axes.
    pub(crate) fn covariance(&self) -> Matrix3<f64> {
        let to_robot = adjoint(self.pose.inverse());
        to_robot * self.drift * to_robot.transpose()
    }

    /// The variances are along a direction in the robot's frame, across it, and of the heading.
    fn add_drift(&mut self, [x, y]: Point, variances: [f64; 3]) {
        let to_frame = adjoint(self.pose.then(Pose { heading: y.atan2(x), ..Pose::ORIGIN }));
        let covariance = Matrix3::from_diagonal(&Vector3::from(variances));
        self.drift += to_frame * covariance * to_frame.transpose();
    }

    fn along(&self, direction: Point) -> Matrix2<f64> {
        ellipse_along(rotation(self.pose.heading)(direction))
    }
}

/// Turns a small motion along the axes of `pose` into the same motion of the outer frame.
fn adjoint(Pose { x, y, heading }: Pose) -> Matrix3<f64> {
    let (sin, cos) = heading.sin_cos();
    Matrix3::new(cos, -sin, y, sin, cos, -x, 0.0, 0.0, 1.0)
}

//! The vehicle, and what it is asked to do.
//!
//! It moves at speed `v` along its heading, which changes at the turn rate. Its controller sets two
//! inputs once a period, and holds them.

use sidestep_geometry::Pose;

use crate::Affine;

/// What the two inputs are.
#[derive(Clone, Copy, Debug)]
pub enum Drive {
    /// The acceleration and the turn rate, as for the paper's car.
    Acceleration,
    /// The acceleration and the curvature of the rear axle's path. Such a car turns only as it
    /// rolls, and has brakes that hold it at a standstill.
    Steering {
        /// How many metres the rear axle is behind the reference point.
        axle: f64,
    },
    /// The speed and the turn rate, as for a robot.
    Speed {
        /// The most seconds before the wheels begin to follow a command.
        delay: f64,
        /// The least rates at which the speed and the turn rate then change.
        rates: [f64; 2],
    },
}

/// How far each may be from what the inputs say, at any moment and in any pattern.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disturbance {
    /// Metres per second squared.
    pub acceleration: f64,
    /// Radians per second.
    pub turn_rate: f64,
    /// Radians per metre. With [`Drive::Steering`] it takes the place of `turn_rate` and `slip`.
    pub curvature: f64,
    /// Metres per second, sideways.
    pub slip: f64,
    /// A share of the speed and of the turn rate.
    pub gain: f64,
}

/// How far the speed, the turn rate, the heading, x and y may each be from a reference.
///
/// With [`Drive::Speed`] the first two are the last command. Otherwise the second is unused.
pub type Errors = [f64; 5];

/// A vehicle.
#[derive(Clone, Debug)]
pub struct Model {
    /// How it is commanded.
    pub drive: Drive,
    /// The seconds from one command to the next.
    pub period: f64,
    /// The greatest size of each input.
    pub limits: [f64; 2],
    /// What pushes it off course.
    pub disturbance: Disturbance,
    /// How wrong the controller's knowledge of the state may be.
    pub sensing: Errors,
    /// The length and the width of its body, which is centred on its reference point.
    pub size: [f64; 2],
    /// The body reaches this much further all round.
    pub radius: f64,
}

/// What is taken off the inputs for each unit of error.
///
/// If the second input is a turn rate, `across` is also multiplied by the reference's speed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gains {
    /// From the first input.
    pub speed: f64,
    /// From the first input.
    pub along: f64,
    /// From the second input.
    pub heading: f64,
    /// From the second input.
    pub across: f64,
}

/// A stretch of a manoeuvre with steady reference inputs.
#[derive(Clone, Copy, Debug)]
pub struct Phase {
    /// How many periods it lasts.
    pub periods: usize,
    /// The speed at its end.
    pub speed: f64,
    /// How far it turns, in radians.
    pub turn: f64,
    /// Radians per metre. With [`Drive::Steering`] it takes the place of `turn`.
    pub curvature: f64,
}

/// It starts at the origin, facing along x.
#[derive(Clone, Debug)]
pub struct Manoeuvre {
    /// What people call it.
    pub name: String,
    /// The speed in the middle of its initial box.
    pub speed: f64,
    /// Half of each side of that box.
    pub initial: Errors,
    /// Its feedback.
    pub gains: Gains,
    /// What it does, in order.
    pub phases: Vec<Phase>,
}

/// A set of states.
#[derive(Clone, Debug)]
pub(crate) struct State {
    pub(crate) speed: Affine,
    pub(crate) turn_rate: Affine,
    pub(crate) heading: Affine,
    pub(crate) x: Affine,
    pub(crate) y: Affine,
}

impl State {
    pub(crate) fn exactly(speed: f64, pose: Pose) -> Self {
        [speed, 0.0, pose.heading, pose.x, pose.y].map(Affine::from).into()
    }

    pub(crate) fn parts(self) -> [Affine; 5] {
        [self.speed, self.turn_rate, self.heading, self.x, self.y]
    }

    pub(crate) fn widened(self, by: Errors) -> Self {
        let mut by = by.into_iter();
        self.parts().map(|part| part.widened(by.next().expect("there are five"))).into()
    }

    pub(crate) fn pose(&self) -> Pose {
        Pose { x: self.x.centre(), y: self.y.centre(), heading: self.heading.centre() }
    }

    /// States that are given in the frame of `pose`, as they are outside it.
    pub(crate) fn placed_at(self, pose: Pose) -> Self {
        let [x, y] = turned(&self.x, &self.y, &Affine::from(pose.heading));
        Self { heading: self.heading + pose.heading, x: x + pose.x, y: y + pose.y, ..self }
    }

    /// The same states, after shifting and turning `pose` to the origin.
    pub(crate) fn seen_from(&self, pose: Pose) -> Self {
        let [x, y] = turned(&(&self.x - pose.x), &(&self.y - pose.y), &Affine::from(-pose.heading));
        Self { heading: &self.heading - pose.heading, x, y, ..self.clone() }
    }
}

impl From<[Affine; 5]> for State {
    fn from([speed, turn_rate, heading, x, y]: [Affine; 5]) -> Self {
        Self { speed, turn_rate, heading, x, y }
    }
}

pub(crate) fn turned(x: &Affine, y: &Affine, angle: &Affine) -> [Affine; 2] {
    let (cos, sin) = (angle.cos(), angle.sin());
    [x * &cos - y * &sin, x * &sin + y * &cos]
}

/// The controller of one period.
#[derive(Clone, Copy, Debug)]
pub struct Law {
    /// Where the reference is at the period's start.
    pub pose: Pose,
    /// How fast it goes there.
    pub speed: f64,
    /// The reference's inputs.
    pub inputs: [f64; 2],
    /// The feedback, with any multiplying by the speed already done.
    pub gains: Gains,
    /// Whether the brakes stop the car and hold it, in place of all that.
    pub holds: bool,
}

impl Law {
    /// The analysis and the vehicle both get their inputs from here, by the state in `pose`'s frame.
    pub(crate) fn apply(&self, sensed: &State) -> [Affine; 2] {
        let (error, gains) = (sensed.clone(), self.gains);
        [
            -((error.speed - self.speed) * gains.speed + error.x * gains.along) + self.inputs[0],
            -(error.heading * gains.heading + error.y * gains.across) + self.inputs[1],
        ]
    }

    /// The inputs for a vehicle that senses this speed, and this pose in the manoeuvre's frame.
    pub fn command(&self, speed: f64, mut pose: Pose) -> [f64; 2] {
        pose.heading = self.pose.heading
            + libm::remainder(pose.heading - self.pose.heading, std::f64::consts::TAU);
        self.apply(&State::exactly(speed, pose).seen_from(self.pose)).map(|input| input.centre())
    }
}

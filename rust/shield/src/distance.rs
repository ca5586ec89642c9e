//! The distance condition of every level but the static one. `tests/test_shield_proof.py` proves it.

use sidestep_geometry::Twist;

use crate::{Level, Settings};

impl Settings {
    /// Every point that may move must be further than this from the robot's centre.
    ///
    /// `bound` is the most that the speed and turn rate can be until the next decision, and `age` is
    /// that of the scan's oldest sample. At the static level this is the furthest that the sweep can
    /// reach, but for its allowance for drift.
    pub fn safe_distance(&self, bound: Twist, age: f64) -> f64 {
        let (obstacle_speed, courtesy) = match self.level {
            Level::Static => (0.0, 0.0),
            Level::Ahead { obstacle_speed } | Level::Passive { obstacle_speed } => {
                (obstacle_speed, 0.0)
            }
            Level::Friendly { obstacle_speed: speed, obstacle_reaction, obstacle_braking } => {
                (speed, speed * obstacle_reaction + speed * speed / (2.0 * obstacle_braking))
            }
        };
        let (speed, brakes) = (bound.v.abs(), self.weakest());
        let epsilon = age + self.ttl + self.delay;
        // The robot is at rest only when it has stopped turning too.
        let stopping =
            f64::max(speed / brakes.braking, bound.omega.abs() / brakes.turn_acceleration);

        let own_travel = speed * epsilon + speed * speed / (2.0 * brakes.braking);
        let their_travel = obstacle_speed * (epsilon + stopping) + courtesy;
        self.footprint.reach() + self.position_error + own_travel + their_travel
    }

    /// The distance at which any command passes on a scan of this age.
    pub fn full_speed_distance(&self, age: f64) -> f64 {
        self.safe_distance(self.fastest(self.top_speed), age)
    }
}

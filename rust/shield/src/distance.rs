//! How far the robot must keep from things. `docs/method/proofs.md` says what is proved of this.

use sidestep_geometry::Twist;

use crate::{Level, Settings};

/// About a millionth. It is exact in binary.
const ROUNDING: f64 = 1.0 / 1_048_576.0;

/// A micrometre and a millionth more than `distance`, so that rounding cannot make a test too lax.
pub(crate) fn padded(distance: f64) -> f64 {
    distance + ROUNDING * (1.0 + distance)
}

impl Settings {
    /// How far a measured point must stay from the robot's outline, or from its lane.
    pub(crate) fn clearance(&self) -> f64 {
        padded(self.position_error)
    }

    /// Every point that may move must be further than this from the robot's centre.
    ///
    /// `bound` is the most that the speed and turn rate can be until the next decision, and `age`
    /// is that of the scan's oldest sample. The static level sweeps a path instead, and there this
    /// only tells planners how far that path reaches, leaving out its drift.
    #[inline]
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
        padded(self.footprint.reach() + self.position_error + own_travel + their_travel)
    }

    /// The distance at which any command passes on a scan of this age.
    pub fn full_speed_distance(&self, age: f64) -> f64 {
        self.safe_distance(self.fastest(self.top_speed), age)
    }
}

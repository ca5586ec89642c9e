//! A state of the timed model.

use sidestep_geometry::{Point, Pose, Twist, bearing, cross, dot, minus};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moment {
    /// In seconds from the latest scan.
    pub(super) time: f64,
    pub(super) pose: Pose,
    /// The unit vector of the heading.
    pub(super) facing: Point,
    pub(super) velocity: Twist,
    /// The last command.
    pub(super) told: Twist,
    /// How many metres of the line are behind the robot.
    pub(super) progress: f64,
}

impl Moment {
    pub(super) fn place(&self) -> Point {
        self.pose.position()
    }

    /// By how many radians it must turn to face a place.
    pub(super) fn bearing(&self, place: Point) -> f64 {
        let way = minus(place, self.place());
        bearing([dot(self.facing, way), cross(self.facing, way)])
    }
}

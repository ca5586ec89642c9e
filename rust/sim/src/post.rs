//! Discs: posts, chair legs and people.

use sidestep_geometry::{Footprint, Point, Pose, cross, dot, minus};

/// A round obstacle.
#[derive(Clone, Copy, Debug)]
pub struct Post {
    /// Where it stands.
    pub centre: Point,
    /// Its radius.
    pub radius: f64,
}

impl Post {
    /// How far a ray with unit `direction` goes before it hits the post.
    #[inline]
    pub(crate) fn hit(self, origin: Point, direction: Point) -> f64 {
        let to_centre = minus(self.centre, origin);
        let (along, across) = (dot(to_centre, direction), cross(to_centre, direction));
        if across.abs() > self.radius {
            return f64::INFINITY;
        }
        let half_chord = (self.radius * self.radius - across * across).sqrt();
        if along + half_chord < 0.0 { f64::INFINITY } else { (along - half_chord).max(0.0) }
    }

    /// The gap to a robot at `pose`, which is not positive if they touch.
    pub(crate) fn gap(self, footprint: &Footprint, pose: Pose) -> f64 {
        footprint.distance(pose.inverse().transform()(self.centre)) - self.radius
    }
}

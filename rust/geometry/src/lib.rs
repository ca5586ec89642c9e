//! Poses, velocities and point clouds in the plane.
//!
//! Units are SI. x points forward, y left, and angles grow anticlockwise.

mod bearing;
mod cloud;
mod limits;
mod pose;
mod scatter;
mod shape;
mod track;

pub use bearing::{BEARINGS, angle_bin, bearing, bearing_bin, direction, pseudo_angle};
pub use cloud::{Cloud, Points};
pub use limits::Limits;
pub use pose::{Pose, Twist, rotation, wrap_angle};
pub use scatter::{Ellipse, Line, bounding_box};
pub use shape::{Footprint, Segment, apart, cross, crosses_itself, dot, length, minus, moved};
pub use track::Track;

/// A position `[x, y]`.
pub type Point = [f64; 2];

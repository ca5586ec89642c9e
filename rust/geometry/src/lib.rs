//! Poses, velocities and point clouds in the plane.
//!
//! Units are SI. x points forward, y left, and angles grow anticlockwise.

mod bearing;
mod cloud;
mod limits;
mod pose;
mod shape;
mod track;

pub use bearing::{BEARINGS, angle_bin, bearing, bearing_bin, direction};
pub use cloud::{Cloud, Points};
pub use limits::Limits;
pub use pose::{Pose, Twist, wrap_angle};
pub use shape::{Footprint, Segment, cross, crosses_itself, dot, length, minus};
pub use track::Track;

/// A position `[x, y]`.
pub type Point = [f64; 2];

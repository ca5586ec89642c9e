//! Directions, sorted into bins.

use std::f64::consts::{PI, TAU};

use crate::Point;

/// How many equal bins a turn has. They run anticlockwise from straight behind.
pub const BEARINGS: usize = 360;

/// The bin of a direction given as an angle.
#[inline]
pub fn angle_bin(angle: f64) -> usize {
    (((crate::wrap_angle(angle) + PI) / TAU * BEARINGS as f64) as usize).min(BEARINGS - 1)
}

/// The bin of a direction given as a vector.
#[inline]
pub fn bearing_bin([x, y]: Point) -> usize {
    angle_bin((y as f32).atan2(x as f32).into())
}

//! Finds the rooms of a map, and the angle of its walls.

mod angle;

pub use angle::wall_angle;

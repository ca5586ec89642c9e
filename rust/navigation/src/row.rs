//! Points side by side, for the compiler to turn loops over them into vector instructions.

use std::array::from_fn;

use sidestep_geometry::Point;

pub(crate) const LANES: usize = 16;
/// An x and a y for each lane.
pub(crate) type Row = [[f32; LANES]; 2];

/// Lays points out in rows. The last is filled up with copies.
pub(crate) fn row(points: &[Point]) -> Row {
    [0, 1].map(|axis| from_fn(|lane| points[lane.min(points.len() - 1)][axis] as f32))
}

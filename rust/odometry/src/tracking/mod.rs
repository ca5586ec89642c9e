//! Finds the things that move, and follows them from sweep to sweep.
//!
//! All places here are in the frame of scan matching, and all times are stamps.

mod background;
mod filter;
mod haunts;
mod journey;
pub(crate) mod movers;
mod outline;
mod proof;
mod snapshot;
pub(crate) mod spots;
mod thing;

use sidestep_geometry::{Point, length, minus};

#[inline]
fn apart(one: Point, other: Point) -> f64 {
    length(minus(one, other))
}

/// `from`, moved by `times` a `step`.
#[inline]
fn moved(from: Point, step: Point, times: f64) -> Point {
    [from[0] + times * step[0], from[1] + times * step[1]]
}

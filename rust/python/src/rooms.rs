//! A map's rooms and walls. Long work releases Python's interpreter lock.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use pyo3::prelude::*;
use sidestep_rooms as rooms;

use crate::mapping::Grid;

/// The angle of most walls in the map's frame, at most an eighth of a turn either way.
#[pyfunction]
pub fn wall_angle(py: Python, grid: Grid) -> f64 {
    let floor = grid.floor();
    let angle = grid.origin[2] + py.detach(|| rooms::wall_angle(&floor));
    (angle + FRAC_PI_4).rem_euclid(FRAC_PI_2) - FRAC_PI_4
}

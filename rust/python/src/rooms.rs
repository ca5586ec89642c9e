//! A map's rooms and walls. Long work releases Python's interpreter lock.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use pyo3::prelude::*;
use sidestep_geometry::{Point, Segment};
use sidestep_rooms::{self as rooms, Corners};

use crate::mapping::Grid;

/// The angle of most walls in the map's frame, at most an eighth of a turn either way.
#[pyfunction]
pub fn wall_angle(py: Python, grid: Grid) -> f64 {
    let floor = grid.floor();
    let angle = grid.origin[2] + py.detach(|| rooms::wall_angle(&floor));
    (angle + FRAC_PI_4).rem_euclid(FRAC_PI_2) - FRAC_PI_4
}

/// The rooms on the floor that none of the `known` ones covers, the largest first.
#[pyfunction]
pub fn find_rooms(py: Python, grid: Grid, known: Vec<Corners>) -> Vec<Pairs> {
    let (floor, origin) = (grid.floor(), grid.origin.into());
    py.detach(|| rooms::find(&floor, origin, &known)).into_iter().map(pairs).collect()
}

/// One room in place of these, which keeps clear of the `others`. There is none if they lie apart.
#[pyfunction]
pub fn join_rooms(rooms: Vec<Corners>, others: Vec<Corners>) -> Option<Pairs> {
    rooms::join(&rooms, &others).map(pairs)
}

/// The pieces into which a cut through two points parts a room. First comes the one that holds
/// `anchor`, or else the largest.
#[pyfunction]
pub fn split_room(room: Corners, line: [Point; 2], anchor: Option<Point>) -> Vec<Pairs> {
    rooms::split(&room, Segment(line[0], line[1]), anchor).into_iter().map(pairs).collect()
}

type Pairs = Vec<(f64, f64)>;

fn pairs(corners: Corners) -> Pairs {
    corners.into_iter().map(Into::into).collect()
}

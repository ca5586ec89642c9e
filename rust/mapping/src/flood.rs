//! How far one can get over a floor.

use std::collections::VecDeque;

use sidestep_geometry::length;

use crate::floor::{Cell, Floor};
use crate::lattice::{Lattice, shifted};

pub(crate) const UNREACHED: u32 = u32::MAX;

/// Whether each cell is free, with no wall's cell within `radius` metres.
pub(crate) fn open_cells(floor: &Floor, radius: f64) -> Vec<bool> {
    let lattice = floor.lattice;
    let reach = (radius / lattice.cell).ceil() as i32;
    let square = (-reach..=reach).flat_map(|x| (-reach..=reach).map(move |y| [x, y]));
    let disc: Vec<_> =
        square.filter(|step| length(step.map(f64::from)) * lattice.cell <= radius).collect();
    let mut is_open: Vec<_> = floor.cells.iter().map(|&cell| cell == Cell::Free).collect();
    for wall in (0..lattice.len()).filter(|&index| floor.cells[index] == Cell::Wall) {
        let place = lattice.place_of(wall);
        for index in disc.iter().filter_map(|&step| lattice.index(shifted(place, step, 1))) {
            is_open[index] = false;
        }
    }
    is_open
}

/// The steps from the nearest start to each cell, over those that are open, up to `most`.
pub(crate) fn spread(
    lattice: Lattice,
    starts: impl Iterator<Item = usize>,
    is_open: impl Fn(usize) -> bool,
    most: u32,
) -> Vec<u32> {
    let mut steps = vec![UNREACHED; lattice.len()];
    let mut front: VecDeque<_> = starts.inspect(|&index| steps[index] = 0).collect();
    while let Some(index) = front.pop_front().filter(|&index| steps[index] < most) {
        for next in lattice.beside(index) {
            if steps[next] == UNREACHED && is_open(next) {
                steps[next] = steps[index] + 1;
                front.push_back(next);
            }
        }
    }
    steps
}

/// The pieces into which these cells fall, each as the cells that it has.
pub(crate) fn pieces(lattice: Lattice, mut is_left: Vec<bool>) -> Vec<Vec<usize>> {
    let mut pieces = Vec::new();
    for first in 0..lattice.len() {
        if !std::mem::take(&mut is_left[first]) {
            continue;
        }
        let (mut piece, mut done) = (vec![first], 0);
        while let Some(&index) = piece.get(done) {
            piece.extend(lattice.beside(index).filter(|&next| std::mem::take(&mut is_left[next])));
            done += 1;
        }
        pieces.push(piece);
    }
    pieces
}

//! Tells new furniture from a door that is shut, by the floor that each cuts off.

use sidestep_geometry::Point;

use crate::flood::{UNREACHED, open_cells, pieces, spread};
use crate::floor::{Cell, Floor};

/// A gap that is under twice this many metres wide is no way through.
const NARROWEST: f64 = 0.13;
/// A piece of furniture in a corner makes half of its own outline, and a door far less of a room's.
const OWN_OUTLINE: f64 = 0.4;

/// Amends `after`, which is `before` with changes that were seen from the places `eyes`.
///
/// The floor inside new furniture becomes unknown. A shut door is taken out again, or the robot
/// would never think of going through it.
pub(crate) fn amend(before: &Floor, after: &mut Floor, eyes: &[Point]) {
    let lattice = before.lattice;
    let ways = |is_open: &[bool]| {
        let starts = eyes.iter().filter_map(|&eye| lattice.index_of(eye));
        spread(lattice, starts, |index| is_open[index], UNREACHED)
    };
    let is_open = open_cells(after, NARROWEST);
    let (then, now) = (ways(&open_cells(before, NARROWEST)), ways(&is_open));
    let is_cut_off = |at: usize| is_open[at] && then[at] != UNREACHED && now[at] == UNREACHED;
    let reach = (NARROWEST / lattice.cell).ceil() as i32 + 1;
    for piece in pieces(lattice, (0..lattice.len()).map(is_cut_off).collect()) {
        let around = piece.iter().flat_map(|&index| lattice.around(lattice.place_of(index), reach));
        let mut outline: Vec<_> = around.filter(|&at| after.cells[at] == Cell::Wall).collect();
        outline.sort_unstable();
        outline.dedup();
        let new: Vec<_> = outline.iter().filter(|&&at| before.cells[at] != Cell::Wall).collect();
        if (new.len() as f64) < OWN_OUTLINE * outline.len() as f64 {
            new.into_iter().for_each(|&index| after.cells[index] = before.cells[index]);
            continue;
        }
        let is_inside = |at: usize| after.cells[at] == Cell::Free && now[at] == UNREACHED;
        let steps = spread(lattice, piece.into_iter(), is_inside, reach as u32);
        for index in (0..lattice.len()).filter(|&index| steps[index] != UNREACHED) {
            after.cells[index] = Cell::Unknown;
        }
    }
}

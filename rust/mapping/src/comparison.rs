//! Where the beams of one visit bear a map out, and where they do not.

use crate::beam_counts::BeamCounts;
use crate::floor::{Cell, Floor};
use crate::lattice::{SIDES, shifted};

/// A wall that is seen within this many metres of a mapped one is that wall. So a small error in
/// the robot's pose neither doubles a wall nor moves it.
const SAME_WALL: f64 = 0.07;
/// A cell may hold something thin or glassy, unless this many beams pass for each that ends there.
const PASSES_A_HIT: u32 = 20;
/// Fewer beams than this could all have missed a chair's leg.
const FEWEST_PASSES: u32 = 6;

/// What a visit says of one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Finding {
    Nothing,
    AsMapped,
    Changed(Cell),
}

#[derive(Debug)]
pub(crate) struct Comparison {
    /// The part of the map that the visit covered.
    pub(crate) mapped: Floor,
    /// For each cell of that.
    pub(crate) findings: Vec<Finding>,
}

impl Comparison {
    pub(crate) fn new(map: &Floor, counts: &BeamCounts) -> Self {
        let (seen, lattice) = (counts.floor(), counts.lattice);
        let (mapped, reach) = (map.resampled(lattice), (SAME_WALL / lattice.cell).ceil() as i32);
        let is_hit = |index| {
            let [hits, passes] = counts.at(index);
            passes < PASSES_A_HIT * hits
        };
        let (mut near_wall, mut near_hit) =
            (vec![false; lattice.len()], vec![false; lattice.len()]);
        for index in 0..lattice.len() {
            let mark = |near: &mut [bool]| {
                lattice.around(lattice.place_of(index), reach).for_each(|at| near[at] = true);
            };
            if mapped.cells[index] == Cell::Wall {
                mark(&mut near_wall);
            }
            if is_hit(index) {
                mark(&mut near_hit);
            }
        }
        let finding = |index: usize| match (mapped.cells[index], seen.cells[index]) {
            // Or a doorway into a new room would be drawn too narrow.
            (Cell::Unknown, _) if matches!(counts.at(index), [0, (FEWEST_PASSES..)]) => {
                Finding::Changed(Cell::Free)
            }
            _ if near_wall[index] && near_hit[index] => Finding::AsMapped,
            (_, Cell::Unknown) => Finding::Nothing,
            (Cell::Wall, _) if counts.at(index)[1] < FEWEST_PASSES => Finding::Nothing,
            // Something new stands about here, and the next visit may put it in this very cell.
            (Cell::Free, Cell::Free) if near_hit[index] => Finding::Nothing,
            (Cell::Free, Cell::Free) => Finding::AsMapped,
            (_, cell) => Finding::Changed(cell),
        };
        Self { findings: (0..lattice.len()).map(finding).collect(), mapped }
    }

    /// Whether more of the walls are as mapped than have come or gone. If not, this is hardly the
    /// place that the map shows.
    pub(crate) fn fits(&self) -> bool {
        let (floor, lattice) = (&self.mapped, self.mapped.lattice);
        let is_face = |index| {
            let place = lattice.place_of(index);
            SIDES.iter().any(|&side| floor.at(shifted(place, side, 1)) == Cell::Free)
        };
        let vote = |(index, &finding)| match (floor.cells[index], finding) {
            (Cell::Wall, Finding::AsMapped) if is_face(index) => 1,
            (Cell::Wall, Finding::Changed(_)) if is_face(index) => -1,
            (Cell::Free, Finding::Changed(_)) => -1,
            _ => 0,
        };
        self.findings.iter().enumerate().map(vote).sum::<i64>() > 0
    }
}
